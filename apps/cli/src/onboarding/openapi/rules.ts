// Routes are prefixes with whole-segment parameters, so one may take more requests than the operation it was made for.
// This file makes sure that none of those gets through more easily than the document allows.
import { routePathOf, type Operation, type Segment } from '@tollgate/config';
import { accessReader, isSameAccess, strictest, type Access } from './access.ts';
import type { Notes } from './notes.ts';

/** The access for one method on one path. */
export interface Rule extends Access {
  method: string;
  segments: Segment[];
  /** Empty for a rule that only guards the paths below a public one. */
  operations: Operation[];
  /** Its path took the letter case of an earlier one. */
  isRespelt?: boolean;
}

const isLiteral = ({ kind }: Segment): boolean => kind === 'literal';
const isWidened = ({ kind }: Segment): boolean => kind === 'widened';
const patternOf = (segments: Segment[]): string => segments.map((one) => (isLiteral(one) ? one.text : '{}')).join('/');
/** Paths that the configuration cannot tell apart share this. */
const looseKey = (segments: Segment[]): string =>
  patternOf(segments)
    .toLowerCase()
    .replace(/\.+(?=\/|$)/g, '');
/** GET includes HEAD. */
const methodGroup = (method: string): string => (method === 'HEAD' ? 'GET' : method);
const ruleKey = ({ method, segments }: Rule): string => `${methodGroup(method)} ${looseKey(segments)}`;

/** Whether some request matches both, as far as the shorter one goes. */
function overlaps(a: Rule, b: Rule): boolean {
  const agree = (one: Segment, other?: Segment): boolean =>
    !other || !isLiteral(one) || !isLiteral(other) || one.text.toLowerCase() === other.text.toLowerCase();
  return methodGroup(a.method) === methodGroup(b.method) && a.segments.every((one, at) => agree(one, b.segments[at]));
}

/** Of two paths of one length, the one with the leftmost literal wins. */
function outranks(a: Rule, b: Rule): boolean {
  const shape = ({ segments }: Rule): string => segments.map((one) => (isLiteral(one) ? 'l' : 'p')).join('');
  return shape(a) < shape(b);
}

/** Whether the route of `rule` may get requests that the document gives to `other`. */
function mayTakeFrom(rule: Rule, other: Rule): boolean {
  if (rule.segments.length !== other.segments.length || !overlaps(rule, other) || !outranks(rule, other)) return false;
  const lostRank = other.segments.some((one, at) => isWidened(one) && !isLiteral(rule.segments[at] ?? one));
  return lostRank || rule.isRespelt === true || rule.segments.some(isWidened);
}

function merge([first, ...others]: [Rule, ...Rule[]], notes: Notes): Rule {
  const all = [first, ...others];
  const access = strictest(all);
  for (const { operations, ...own } of all) {
    if (isSameAccess(own, access)) continue;
    for (const one of operations) notes.add('These share a route with a stricter operation, and get its rule', one);
  }
  return {
    ...access,
    method: all.some(({ method }) => method === 'GET') ? 'GET' : first.method,
    segments: first.segments.map(
      (segment, at) => all.map((one) => one.segments[at] ?? segment).find(isWidened) ?? segment,
    ),
    isRespelt: all.some(({ isRespelt }) => isRespelt),
    operations: all.flatMap(({ operations }) => operations),
  };
}

function ownRules(operations: Operation[], notes: Notes): Rule[] {
  const accessOf = accessReader(operations, notes);
  const spellings = new Map<string, Segment[]>();
  return operations.map((operation) => {
    const { segments, exact } = routePathOf(operation);
    const { isPublic, scopes } = accessOf(operation);
    if (!exact) notes.add('A route cannot spell these paths, so theirs matches more, and is never public', operation);
    const first = spellings.get(looseKey(segments)) ?? segments;
    spellings.set(looseKey(segments), first);
    const isRespelt = patternOf(first) !== patternOf(segments);
    if (isRespelt)
      notes.add(
        'These differ from an earlier path only by case or a final dot. Only that spelling is served',
        operation,
      );
    const spelt = segments.map((segment, at) => ({ ...segment, text: first[at]?.text ?? segment.text }));
    return {
      method: operation.method,
      segments: spelt,
      operations: [operation],
      isRespelt,
      isPublic: isPublic && exact && !isRespelt,
      scopes,
    };
  });
}

/** A public route would also open every path below it, unless another route takes those. */
function withGuards(rules: Rule[]): Rule[] {
  const byKey = new Map(rules.map((rule) => [ruleKey(rule), rule]));
  const spellings = new Map(rules.map(({ segments }) => [looseKey(segments), segments]));
  for (const { method, segments: above } of rules.filter(({ isPublic }) => isPublic)) {
    const below: Segment[] = [...above, { text: '{below}', kind: 'widened' }];
    const known = spellings.get(looseKey(below));
    const segments = below.map((segment, at) => ({ ...segment, text: known?.[at]?.text ?? segment.text }));
    const guard: Rule = { method, segments, operations: [], isPublic: false, scopes: [] };
    const existing = byKey.get(ruleKey(guard));
    if (!existing) byKey.set(ruleKey(guard), guard);
    // A route for HEAD alone leaves GET open, and cannot stand beside one for GET.
    else if (existing.method === 'HEAD' && method === 'GET')
      byKey.set(ruleKey(guard), { ...existing, method, segments, isPublic: false });
  }
  return [...byKey.values()];
}

function inherit(rule: Rule, documented: Rule[], notes: Notes): Rule {
  const isGuard = rule.operations.length === 0;
  const isAbove = (other: Rule): boolean =>
    isGuard && other.segments.length < rule.segments.length && overlaps(rule, other);
  const access = strictest([rule, ...documented.filter((other) => mayTakeFrom(rule, other) || isAbove(other))]);
  if (!isSameAccess(rule, access))
    for (const one of rule.operations)
      notes.add('These may get requests for a stricter operation, and get its rule', one);
  return { ...rule, ...access };
}

export function rulesFor(operations: Operation[], notes: Notes): Rule[] {
  const groups = [...Map.groupBy(ownRules(operations, notes), ruleKey).values()];
  const documented = groups.flatMap(([first, ...others]) => (first ? merge([first, ...others], notes) : []));
  return withGuards(documented).map((rule) => inherit(rule, documented, notes));
}
