import type { Config } from '@tollgate/config';
import {
  ERRORS,
  INSTALLATION,
  MAX_LOGGED_TEXT,
  newEntryId,
  OAUTH_TOKEN_PREFIX,
  type LoggedRequest,
} from '@tollgate/contracts';
import { basicCredentialsOf } from '../auth/extract-credential.ts';
import type { RequestContext } from '../context/request-context.ts';
import { header, type RequestAttributes } from '../http/request-attributes.ts';
import { pathOf } from '../routing/route-table.ts';

/** The status that nginx logs for a client that left before its response. */
export const CLIENT_CLOSED_REQUEST = 499;
const MAX_DURATION_MS = 2 ** 31 - 1;

/** `served`, `client_error`, `failed`, `canceled`, or the code with which the gateway refused or ended the request. */
export function outcomeOf({ error, upstreamError }: RequestContext, status: number): string {
  if (upstreamError && status !== CLIENT_CLOSED_REQUEST) return 'failed';
  if (error) return error;
  if (status === CLIENT_CLOSED_REQUEST) return 'canceled';
  if (status >= 500) return 'failed';
  return status >= 400 ? 'client_error' : 'served';
}

function messageOf(
  { error, errorMessage, upstreamError }: RequestContext,
  outcome: string,
  status: number,
): string | null {
  if (error) return errorMessage ?? ERRORS[error].message;
  if (outcome === 'canceled') return 'The caller left before the response began.';
  if (upstreamError) return 'The response broke off before its end.';
  return outcome === 'served' ? null : `The gateway let the call through, and the API answered ${status}.`;
}

/** PostgreSQL takes neither NUL nor half a surrogate pair. */
function storable(text: string): string {
  return text.slice(0, MAX_LOGGED_TEXT).replace(/[\p{Cc}\p{Cs}]/gu, '\ufffd');
}

/** Whatever a request sent where a key may be. */
function sentCredentials({ headers }: RequestAttributes, { keys }: Config): string[] {
  const { authorization = '' } = headers;
  const inHeaders = [...keys.headers, 'x-api-key'].map((name) => header(headers, name.toLowerCase()) ?? '');
  return [...inHeaders, ...(basicCredentialsOf(authorization) ?? [authorization.split(' ').pop() ?? ''])];
}

/** Callers do put keys in paths, by mistake. An imported key has no known shape, but is then mostly in a header too. */
function withoutCredentials(path: string, request: RequestAttributes, config: Config): string {
  const { keys } = config;
  const sent = sentCredentials(request, config).flatMap((key) =>
    key.length >= 8 ? [key, encodeURIComponent(key)] : [],
  );
  const prefixes = [...Object.values(keys.prefixes), OAUTH_TOKEN_PREFIX, 'eyJ'].join('|');
  const byShape = path.replace(new RegExp(`(${prefixes})[\\w.-]{16,}|_[0-9A-Za-z]{50}`, 'g'), '[redacted]');
  return sent.reduce((text, key) => text.replaceAll(key, '[redacted]'), byShape);
}

const WORD_OR_ID = /^(?:v\d+|[a-z._-]{0,28}|[a-z]{2,12}_[0-9A-Za-z]{22})$/;

/** Tollgate's own paths hold only words and ids. Anything else may be a key, sent in the place of its id. */
function withoutUnknownSegments(path: string, { ownRoute, route = '' }: RequestContext): string {
  if (!ownRoute) return path;
  const routeSegments = route.split('/');
  const isSafe = (segment: string, index: number): boolean =>
    segment === routeSegments[index] || WORD_OR_ID.test(segment);
  return path
    .split('/')
    .map((segment, index) => (isSafe(segment, index) ? segment : '[redacted]'))
    .join('/');
}

export function entryOf(context: RequestContext, status: number, outcome: string, config: Config): LoggedRequest {
  const { verdict, error, usage, original = context } = context;
  const credential = verdict?.credential;
  const durationMs = performance.now() - context.arrivedAt;
  const at = Math.floor(Date.now() - durationMs);
  const message = messageOf(context, outcome, status);
  return {
    entryId: newEntryId(at),
    accountId: credential?.accountId ?? INSTALLATION,
    environment: credential?.environment ?? 'live',
    requestId: context.requestId,
    at,
    method: original.method,
    path: storable(
      withoutCredentials(withoutUnknownSegments(pathOf(original.url).split('#')[0] ?? '', context), original, config),
    ),
    route: context.route ?? null,
    // nginx is told 403 for every refusal, and gives the caller the real status.
    status: context.original && error ? ERRORS[error].status : status,
    outcome,
    message: message && storable(message),
    keyId: credential?.credentialId ?? null,
    address: original.address,
    durationMs: Math.min(Math.round(durationMs), MAX_DURATION_MS),
    upstreamMs: context.upstreamMs === undefined ? null : Math.min(Math.round(context.upstreamMs), MAX_DURATION_MS),
    model: usage?.model ?? null,
    meters: usage?.meters ?? {},
    costExact: verdict?.admitted ? verdict.charge.costExact : '0',
    estimated: usage?.estimated ?? false,
  };
}
