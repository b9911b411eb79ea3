import { dirname, resolve } from 'node:path';
import {
  type Document,
  type ErrorCode,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
} from 'yaml';
import type { Variables } from '../environment.ts';
import type { ConfigFile } from '../schema/config.ts';
import { fileErrorReason, problemsIn, SetupError } from '../setup-error.ts';
import { readTextFile } from '../text-file.ts';
import { upstreamVariableProblems } from '../upstream-headers.ts';
import { formatProblem, type Path } from './problem.ts';
import { validate } from './validate.ts';

export const MAX_CONFIG_BYTES = 2_000_000;
/** Enough for every one of 5,000 routes to reuse a few anchors. */
const MAX_ALIASES = 20_000;
const MAX_VALUES = 500_000;

const SYNTAX_MESSAGES: Partial<Record<ErrorCode, string>> = {
  MULTIPLE_DOCS: 'A second document starts here. The file must hold one',
  DUPLICATE_KEY: 'This name is repeated. Names in one group must be unique',
  RESOURCE_EXHAUSTION: 'This is nested too deeply',
};

const CAUSES: [RegExp, string][] = [
  [/\u00a0/, 'a no-break space, as pasted from a web page. Type a plain one'],
  [/^```/m, 'a Markdown fence. Remove it'],
  [/^\s*\/\/ /m, 'a // comment. Start comments with #'],
  [/^ *\t/m, 'a tab. Indent YAML with spaces'],
];

/** Adds a hint for invisible characters and pasting mistakes, which the YAML parser's messages seldom name. */
function likelyCause(nearby: string): string {
  const cause = CAUSES.find(([pattern]) => pattern.test(nearby));
  return cause ? `. Near it is ${cause[1]}` : '';
}

interface LocatedProblem {
  offset: number;
  text: string;
}

function unknownAliases(document: Document): LocatedProblem[] {
  const anchors = new Set<string | undefined>();
  const found: LocatedProblem[] = [];
  visit(document, {
    Value: (_key, node) => void anchors.add(node.anchor),
    Alias(_key, { source, range }) {
      const text = `*${source} refers to an anchor that is not set above it. If it is text, put it in quotes`;
      if (!anchors.has(source)) found.push({ offset: range?.[0] ?? 0, text });
    },
  });
  return found;
}

/** Where the setting is written or, if it is missing, where its nearest parent is. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    const item = isSeq(node) && typeof step === 'number' ? node.items[step] : undefined;
    const start = pair?.key ?? item;
    if (!isNode(start)) break;
    offset = start.range?.[0] ?? offset;
    node = pair?.value ?? item;
  }
  return offset;
}

function read(path: string): string {
  try {
    return readTextFile(path, MAX_CONFIG_BYTES);
  } catch (error) {
    throw new SetupError(`Cannot read the configuration file ${path}: ${fileErrorReason(error)}.`);
  }
}

/** Counts values with aliases expanded. It stops at the limit, so a circular value cannot hang it. */
function isOversized(root: unknown): boolean {
  const values = [root];
  for (const value of values) {
    if (typeof value === 'object' && value !== null) for (const child of Object.values(value)) values.push(child);
    if (values.length > MAX_VALUES) return true;
  }
  return false;
}

function valueOf(document: Document, path: string): unknown {
  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: MAX_ALIASES }) ?? {};
  } catch (error) {
    const reason = fileErrorReason(error);
    const excessive = reason.includes('alias count');
    throw problemsIn(path, [excessive ? `Its aliases expand more than ${MAX_ALIASES} times` : reason]);
  }
  if (isOversized(value)) throw problemsIn(path, [`It holds more than ${MAX_VALUES} values, with aliases expanded`]);
  return value;
}

function withAbsolutePaths(config: ConfigFile, folder: string): ConfigFile {
  if (!config.storefront) return config;
  const storefront = { ...config.storefront };
  for (const name of ['openapi', 'logo'] as const) {
    if (storefront[name]) storefront[name] = resolve(folder, storefront[name]);
  }
  return { ...config, storefront };
}

/**
 * Reads a YAML or JSON file. Throws one SetupError that lists every problem with its line.
 * A process that runs a gateway passes `env`, which must then hold the variables that the upstreams' headers name.
 */
export function loadConfigFile(path: string, env?: Variables): ConfigFile {
  const source = read(path);
  const lines = new LineCounter();
  const document = parseDocument(source, {
    lineCounter: lines,
    merge: true,
    prettyErrors: false,
    stringKeys: true,
  });
  const refuse = (found: LocatedProblem[]): SetupError =>
    problemsIn(
      path,
      found
        .toSorted((a, b) => a.offset - b.offset)
        .map(({ offset, text }) => `${path}:${lines.linePos(offset).line}: ${text}`),
    );

  const syntax = [...document.errors, ...document.warnings].map(({ pos, code, message }) => ({
    offset: pos[0],
    text: SYNTAX_MESSAGES[code] ?? message + likelyCause(source.slice(Math.max(0, pos[0] - 200), pos[1] + 200)),
  }));
  if (syntax.length === 0) syntax.push(...unknownAliases(document));
  if (syntax.length > 0) throw refuse(syntax);

  const result = validate(valueOf(document, path));
  const problems =
    'problems' in result ? result.problems : env ? upstreamVariableProblems(result.config.upstreams, env) : [];
  if ('config' in result && problems.length === 0) return withAbsolutePaths(result.config, dirname(path));
  throw refuse(problems.map((one) => ({ offset: offsetOf(document, one.path), text: formatProblem(one) })));
}
