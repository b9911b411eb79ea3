import { pathSegments } from '@tollgate/config';
import type { Problem } from '@tollgate/contracts';
import { METHOD_OVERRIDE_HEADERS } from '../http/header-names.ts';
import type { RequestAttributes } from '../http/request-attributes.ts';
import { pathOf } from '../routing/route-table.ts';
import type { RouteMetering } from '../routing/targets.ts';
import { foldKey } from './json/json-object.ts';
import type { Operation, Protocol } from './protocols/protocol.ts';

/** Some servers take these from the query before the body. */
const PRICED_PARAMETERS = /^(_method|model|stream|stream_options.*|n|max_\w*tokens)$/;

/** `prefix` is the part that the operator chose. Between it and the operation the caller may put only /v1. */
function match({ operations }: Protocol, method: string, prefix: string, rest: string): Operation | undefined {
  const path = prefix + rest;
  const named = operations.find((one) => prefix.endsWith(one.path));
  // A server that routes by prefix would serve /chat/completions/embeddings as a chat.
  if (named && rest !== '') return undefined;
  return operations.find((one) => {
    if (one.method !== method || !path.endsWith(one.path)) return false;
    return rest.length <= one.path.length || rest === `/v1${one.path}`;
  });
}

/** Everything else is refused, as all customers share the upstream's credential, and so its files and stored responses. */
export function findOperation(
  protocol: Protocol,
  route: Pick<RouteMetering, 'path' | 'replacedBy'>,
  { method, url, headers }: Pick<RequestAttributes, 'method' | 'url' | 'headers'>,
): Operation | Problem {
  const path = pathOf(url);
  const segments = path.replace(/(\.\w+)?\/?$/, '').split('/');
  const depth = pathSegments(route.path).length + 1;
  const [prefix, rest] = [segments.slice(0, depth).join('/'), ['', ...segments.slice(depth)].join('/')];
  const operation =
    match(protocol, method, prefix, rest) ??
    (route.replacedBy === undefined ? undefined : match(protocol, method, route.replacedBy, rest));
  if (!operation) {
    const served = protocol.operations.map((one) => `${one.method} ${one.path}`).join(', ');
    return { code: 'not_found', message: `This route serves only ${served}.` };
  }
  const override = METHOD_OVERRIDE_HEADERS.find((name) => headers[name] !== undefined);
  if (override) return { code: 'invalid_request', message: `${override}: is not allowed on this route.` };
  if (path === url) return operation;
  const parameters = new URLSearchParams(url.slice(path.length).replaceAll(';', '&'));
  const priced = [...parameters.keys()].map(foldKey).find((name) => PRICED_PARAMETERS.test(name));
  return priced
    ? { code: 'invalid_request', message: `${priced.slice(0, 64)}: is not allowed in the query.` }
    : operation;
}
