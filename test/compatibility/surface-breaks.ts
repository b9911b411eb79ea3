import { resolve, schemaComparer } from './schema-breaks.ts';
import type { Surface } from './surface.ts';

type Compare = (before: any, after: any, path: string) => Iterable<string>;

/** Every entry must still be there, and pass `compare`. */
const eachEntry = (compare: Compare): Compare =>
  function* (before = {}, after = {}, path) {
    for (const [name, value] of Object.entries(before)) {
      if (name in after) yield* compare(value, after[name], `${path} ${name}`);
      else yield `${path} ${name} is gone`;
    }
  };

const present: Compare = () => [];
const same: Compare = (before, after, path) => (before === after ? [] : [`${path} was ${before}, and is ${after}`]);
const input: Compare = (before, after, path) => schemaComparer(before, after, 'input')(before, after, path);
const output: Compare = (before, after, path) => schemaComparer(before, after, 'output')(before, after, path);

function* optionBreaks(before, after, path) {
  if (before.takesValue ? !after.takesValue : after.needsValue) yield `${path} takes its value differently`;
  if (after.choices && !before.choices?.every((one) => after.choices.includes(one))) yield `${path} has fewer choices`;
  if (before.variable) yield* same(before.variable, after.variable, `${path} (variable)`);
}

function* commandBreaks(before, after, path) {
  yield* eachEntry(optionBreaks)(before.options, after.options, path);
  for (const [flag, { mandatory }] of Object.entries<any>(after.options))
    if (mandatory && !before.options[flag]?.mandatory) yield `${path} ${flag} is now required`;
  if (after.arguments.length < before.arguments.length) yield `${path} takes fewer arguments`;
  if (after.arguments.some(({ required }, at) => required && !before.arguments[at]?.required))
    yield `${path} needs more arguments`;
}

function operationsOf(document) {
  const resolveAll = (entries = {}) =>
    Object.fromEntries(Object.entries(entries).map(([name, one]) => [name, resolve(one, document)]));
  const describe = (operation) => ({
    ...operation,
    responses: resolveAll(operation.responses),
    security: Object.fromEntries(operation.security.map((one) => [Object.keys(one).join('+'), true])),
    parameters: Object.fromEntries(
      Object.values<any>(resolveAll(operation.parameters)).map((one) => [`${one.in}:${one.name}`, one]),
    ),
  });
  return Object.fromEntries(
    Object.entries(document.paths).flatMap(([path, item]) =>
      Object.entries<any>(item)
        .filter(([, operation]) => operation.responses)
        .map(([method, operation]) => [`${method.toUpperCase()} ${path}`, describe(operation)]),
    ),
  );
}

function* openApiBreaks(oldDocument, newDocument, path) {
  const schemas = (direction): Compare => {
    const compare = schemaComparer(oldDocument, newDocument, direction);
    return eachEntry((before, after, at) => compare(before.schema ?? {}, after.schema ?? {}, at));
  };
  const [sent, received] = [schemas('input'), schemas('output')];

  function* responseBreaks(before, after, at) {
    yield* received(before.content, after.content, at);
    yield* eachEntry(present)(before.headers, after.headers, `${at} header`);
  }

  function* operationBreaks(before, after, at) {
    yield* same(before.operationId, after.operationId, `${at} operationId`);
    yield* eachEntry(present)(before.security, after.security, `${at} security`);
    if (Object.keys(before.security).length === 0 && Object.keys(after.security).some(Boolean))
      yield `${at} now needs a credential`;
    yield* sent(before.parameters, after.parameters, at);
    for (const [name, { required }] of Object.entries<any>(after.parameters))
      if (required && !before.parameters[name]?.required) yield `${at} ${name} is now required`;
    yield* sent(before.requestBody?.content, after.requestBody?.content, at);
    if (after.requestBody?.required && !before.requestBody?.required) yield `${at} now needs a body`;
    yield* eachEntry(responseBreaks)(before.responses, after.responses, at);
  }

  yield* eachEntry(operationBreaks)(operationsOf(oldDocument), operationsOf(newDocument), path);
  yield* eachEntry(present)(oldDocument.components.schemas, newDocument.components.schemas, `${path} schema`);
}

const COMPARISONS: Record<keyof Surface, Compare> = {
  openApi: openApiBreaks,
  settings: input,
  chartValues: input,
  // During a rollout, each release reads the other's events.
  events: eachEntry((before, after, path) => [...input(before, after, path), ...output(before, after, path)]),
  commands: eachEntry(commandBreaks),
  environmentVariables: eachEntry(present),
  errorStatuses: eachEntry(same),
  metrics: eachEntry(same),
  clientExports: eachEntry(eachEntry(present)),
  migrations: eachEntry(same),
};

/** What went missing or narrowed since `released`. Additions are not listed. */
export function surfaceBreaks(released: Surface, current: Surface): string[] {
  const breaks = Object.keys(released).flatMap((part) => [...COMPARISONS[part](released[part], current[part], part)]);
  return [...new Set(breaks)];
}
