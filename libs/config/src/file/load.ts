import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { ConfigFile } from '../schema/config.ts';
import { fileErrorReason, problemsIn, SetupError } from '../setup-error.ts';
import { readTextFile } from '../text-file.ts';
import { formatProblem, type Path } from './problem.ts';
import { validate } from './validate.ts';

const LARGEST_FILE = 2_000_000;
/** Enough for every one of 5,000 routes to reuse a few anchors. */
const MOST_ALIASES = 20_000;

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
    return readTextFile(path, LARGEST_FILE);
  } catch (error) {
    throw new SetupError(`Cannot read the configuration file ${path}: ${fileErrorReason(error)}.`);
  }
}

function valueOf(document: Document, path: string): unknown {
  try {
    return document.toJS({ maxAliasCount: MOST_ALIASES }) ?? {};
  } catch (error) {
    const reason = fileErrorReason(error);
    const excessive = reason.includes('alias count');
    throw problemsIn(path, [excessive ? `Its aliases expand more than ${MOST_ALIASES} times` : reason]);
  }
}

/** Reads a YAML or JSON file. Throws one SetupError that lists every problem with its line. */
export function loadConfigFile(path: string): ConfigFile {
  const lines = new LineCounter();
  const document = parseDocument(read(path), {
    lineCounter: lines,
    merge: true,
    prettyErrors: false,
    stringKeys: true,
  });
  const refuse = (found: { offset: number; text: string }[]): SetupError =>
    problemsIn(
      path,
      found
        .toSorted((a, b) => a.offset - b.offset)
        .map(({ offset, text }) => `${path}:${lines.linePos(offset).line}: ${text}`),
    );

  const syntax = [...document.errors, ...document.warnings].map(({ pos, code, message }) => ({
    offset: pos[0],
    text: code === 'MULTIPLE_DOCS' ? 'A second document starts here. The file must hold one' : message,
  }));
  if (syntax.length > 0) throw refuse(syntax);

  const result = validate(valueOf(document, path));
  if ('config' in result) return result.config;
  throw refuse(result.problems.map((one) => ({ offset: offsetOf(document, one.path), text: formatProblem(one) })));
}
