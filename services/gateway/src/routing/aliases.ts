import { unescape } from 'node:querystring';
import { isPathParameter, pathPattern, pathSegments, type Alias } from '@tollgate/config';
import type { AccountSnapshot, Customer, Problem, WireFormat } from '@tollgate/contracts';
import { pathOf } from './route-table.ts';

/** A request to an alias, as the service behind it is to see it. */
interface AliasedRequest {
  method: string;
  url: string;
  format: WireFormat;
}

const OTHER_ACCOUNT: Problem = {
  code: 'not_found',
  message: "The path names an account that is not this credential's.",
};

/** `url` has matched the alias's route. Parameters are passed on as they were written, each still one segment. */
export function resolveAlias(
  { route, to, fields, envelope }: Alias,
  { method, url }: { method: string; url: string },
  { accountId, externalId }: Pick<AccountSnapshot, 'accountId' | 'externalId'>,
  callerKind: Customer['kind'],
  basePath: string,
): AliasedRequest | Problem {
  const path = pathOf(url);
  const written = pathSegments(path);
  const values = new Map(pathSegments(route.path).map((segment, index) => [segment, written[index] ?? '']));
  const account = values.get('{accountId}');
  if (account !== undefined && ![accountId, externalId].includes(unescape(account))) return OTHER_ACCOUNT;

  const segments = pathSegments(to.path).map((segment) => (isPathParameter(segment) ? values.get(segment) : segment));
  // The dashboard's pages call Tollgate's own paths, and read the envelope.
  const forDashboard = callerKind === 'dashboard' && pathPattern(route.path) === pathPattern(basePath + to.path);
  return {
    method: method === 'HEAD' ? method : to.method,
    url: `/v1/${segments.join('/')}${url.slice(path.length)}`,
    format: { fields, envelope: envelope || forDashboard },
  };
}
