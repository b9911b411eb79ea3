import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';

/** `input` is what users send: all that was valid must stay valid. `output` is what they read: no field may go. */
type Direction = 'input' | 'output';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];

/** Follows `$ref` within its document. */
export function resolve(node, document) {
  if (!node?.$ref) return node;
  const { $ref, ...rest } = node;
  const steps = $ref.split('/').slice(1);
  const target = steps.reduce((parent, step) => parent[step], document);
  return { ...resolve(target, document), ...rest };
}

/** A schema as a list of alternatives, each with at most one type and one literal value. */
function alternatives(node, document) {
  if (node === false) return [];
  const { anyOf, oneOf, allOf, enum: values, ...own } = resolve(node === true ? {} : node, document);
  const variants = anyOf ?? oneOf ?? values?.map((value) => ({ const: value }));
  const expand = (more) => alternatives({ ...own, ...resolve(more, document) }, document);
  if (variants) return variants.flatMap(expand);
  if (allOf) return expand(Object.assign({}, ...allOf.map((part) => resolve(part, document))));
  return Array.isArray(own.type) ? own.type.flatMap((type) => expand({ type })) : [own];
}

/** Texts that match a pattern. fast-check cannot follow every pattern, so random texts are filtered too. */
function samplesOf(pattern = '') {
  const sources = [fc.string(), fc.string({ unit: 'binary' })];
  try {
    const withoutLookaheads = pattern.replace(/\(\?[=!](?:[^()\\]|\\.|\([^()]*\))*\)/g, '');
    sources.push(fc.stringMatching(new RegExp(withoutLookaheads, 'u')));
  } catch {
    // The random texts remain.
  }
  const expression = new RegExp(pattern, 'u');
  return fc.sample(fc.oneof(...sources), { seed: 1, numRuns: 1_000 }).filter((text) => expression.test(text));
}

/** Two patterns cannot be compared in general, so the new one is tried on samples of the old one. */
function acceptsSamples(before, pattern: string) {
  const samples = 'const' in before ? [before.const] : samplesOf(before.pattern);
  const expression = new RegExp(pattern, 'u');
  return samples.length > 0 && samples.every((text) => expression.test(text));
}

function* tightenedRules(before, after) {
  const changed = (rule: string) => after[rule] !== undefined && after[rule] !== before[rule];
  for (const rule of LOWER_BOUNDS) if (changed(rule) && !(after[rule] < before[rule])) yield rule;
  for (const rule of UPPER_BOUNDS) if (changed(rule) && !(after[rule] > before[rule])) yield rule;
  for (const rule of ['format', 'multipleOf', 'uniqueItems']) if (changed(rule)) yield rule;
  if (changed('pattern') && !acceptsSamples(before, after.pattern)) yield 'pattern';
}

/** Makes a function that lists how a JSON Schema in `newDocument` breaks the users of one in `oldDocument`. */
export function schemaComparer(oldDocument, newDocument, direction: Direction) {
  const isInput = direction === 'input';
  const enclosing = new Set();

  function* objectBreaks(before, after, path: string) {
    for (const [name, field] of Object.entries(before.properties ?? {})) {
      if (after.properties?.[name]) yield* compare(field, after.properties[name], `${path}.${name}`);
      else yield `${path}.${name} is gone`;
    }
    const [was, is] = [before.required ?? [], after.required ?? []];
    for (const name of is) if (isInput && !was.includes(name)) yield `${path}.${name} is now required`;
    for (const name of was) if (!isInput && !is.includes(name)) yield `${path}.${name} may now be absent`;
    if (!isInput && !before.additionalProperties) return;
    yield* compare(before.additionalProperties ?? {}, after.additionalProperties ?? {}, `${path}.*`);
    if (after.propertyNames)
      yield* compare(before.propertyNames ?? { type: 'string' }, after.propertyNames, `${path} (names)`);
  }

  function* alternativeBreaks(before, after, path: string) {
    if (isInput) for (const rule of tightenedRules(before, after)) yield `${path} has a stricter ${rule}`;
    if (before.type === 'object') yield* objectBreaks(before, after, path);
    if (before.type === 'array') yield* compare(before.items ?? {}, after.items ?? {}, `${path}[]`);
  }

  function canStandFor(before, after) {
    const widened = isInput && (!after.type || (before.type === 'integer' && after.type === 'number'));
    const sameValue = !('const' in after) || after.const === before.const || !(isInput || 'const' in before);
    return (widened || after.type === before.type || (!isInput && !before.type)) && sameValue;
  }

  function compare(before, after, path: string): string[] {
    // A recursive schema is compared once.
    if (enclosing.has(before)) return [];
    if (typeof before === 'object') enclosing.add(before);
    const candidates = alternatives(after, newDocument);
    const breaks = alternatives(before, oldDocument).flatMap((one) => {
      // The same alternative, if it is still there, saves trying the others.
      const unchanged = candidates.find((candidate) => isDeepStrictEqual(one, candidate));
      const attempts = (unchanged ? [unchanged] : candidates)
        .filter((candidate) => canStandFor(one, candidate))
        .map((candidate) => [...alternativeBreaks(one, candidate, path)]);
      const what = 'const' in one ? JSON.stringify(one.const) : `of type ${one.type ?? 'any'}`;
      return attempts.sort((a, b) => a.length - b.length)[0] ?? [`${path} can no longer be ${what}`];
    });
    enclosing.delete(before);
    // A default may gain fields, as a section does that gains a setting.
    const [was, is] = [resolve(before, oldDocument).default, resolve(after, newDocument).default];
    if (isInput && was !== undefined && !contains(is, was)) breaks.push(`${path} has another default`);
    return breaks;
  }

  return compare;
}

function contains(whole, part): boolean {
  if (part === null || typeof part !== 'object' || Array.isArray(part)) return isDeepStrictEqual(whole, part);
  return Object.entries(part).every(([name, value]) => contains(whole?.[name], value));
}
