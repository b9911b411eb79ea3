import { Injectable } from '@nestjs/common';
import {
  DASHBOARD_TOKEN,
  IDENTITY_HEADER,
  isWellFormedKey,
  OAUTH_TOKEN_PREFIX,
  SESSION_TOKEN,
} from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { readJwtHeader } from '@tollgate/secrets';
import { bearerOf, dashboardCookieOf, isSessionToken, subprotocolsOf } from '../credentials/presented.ts';
import { header } from '../decision/call.ts';
import type { Admitted } from '../decision/verdict.ts';
import type { Visit } from '../doors/visit.ts';
import { HOP_BY_HOP, namedByConnection } from './hop-headers.ts';

/** Besides those of the hop: what the connection sets, and what an upstream would take for our word. */
const NEVER_PASSED = new Set([
  ...HOP_BY_HOP,
  ...[
    'host',
    'content-length',
    'expect',
    'proxy-authorization',
    'forwarded',
    'x-real-ip',
    'x-request-id',
    'traceparent',
    IDENTITY_HEADER,
  ],
]);

/** Builds the headers that go onward, as names and values in turn. Order, case and repeats are kept. */
@Injectable()
export class RequestHeaders {
  readonly #brandPrefix: string;
  readonly #names: Record<'account' | 'key' | 'environment' | 'scopes' | 'plan' | 'member' | 'secret', string>;
  readonly #cookiePrefix: string;
  readonly #upstreamSecret: string | undefined;

  constructor({ config, env }: Runtime) {
    const { brand } = config;
    this.#brandPrefix = `${brand.toLowerCase()}-`;
    this.#names = {
      account: `${brand}-Account`,
      key: `${brand}-Key`,
      environment: `${brand}-Environment`,
      scopes: `${brand}-Scopes`,
      plan: `${brand}-Plan`,
      member: `${brand}-Member`,
      secret: `${brand}-Secret`,
    };
    this.#cookiePrefix = `${dashboardCookieOf(config).name}=`;
    this.#upstreamSecret = env.upstreamSecret;
  }

  /** With no credential of ours, whether or not it was the one that counted. */
  forUpstream(visit: Visit, verdict: Admitted | undefined): string[] {
    const headers = this.#copy(visit, verdict, true);
    if (visit.webSocket) {
      const offered = subprotocolsOf(visit).filter((name) => !isSessionToken(name));
      if (offered.length > 0) headers.push('Sec-WebSocket-Protocol', offered.join(', '));
    }
    if (verdict) this.addIdentity(headers, verdict);
    if (this.#upstreamSecret) headers.push(this.#names.secret, this.#upstreamSecret);
    return headers;
  }

  /** An open route of a service reads its own cookies and keys. */
  forService(visit: Visit, identity: string, open: boolean): string[] {
    const verdict = visit.verdict?.admitted ? visit.verdict : undefined;
    return [...this.#copy(visit, verdict, !open), IDENTITY_HEADER, identity];
  }

  addIdentity(headers: string[], { terms }: Admitted): void {
    const names = this.#names;
    const { accountId, credentialId, environment, memberId } = terms.credential.value;
    headers.push(names.account, accountId, names.key, credentialId, names.environment, environment);
    headers.push(names.scopes, terms.scopes.join(' '), names.plan, terms.account.value.plan);
    if (memberId !== null) headers.push(names.member, memberId);
  }

  #copy(visit: Visit, verdict: Admitted | undefined, stripCredentials: boolean): string[] {
    const { rawHeaders, httpVersion } = visit.request;
    const named = namedByConnection(visit.headers.connection);
    const headers: string[] = [];
    for (let i = 0; i < rawHeaders.length; i += 2) {
      const written = rawHeaders[i] ?? '';
      const lower = written.toLowerCase();
      // CGI and its heirs read an underscore or a dot as a dash.
      const name = /[_.]/.test(lower) ? lower.replace(/[_.]/g, '-') : lower;
      if (NEVER_PASSED.has(name) || name.startsWith(this.#brandPrefix) || name.startsWith('x-forwarded-')) continue;
      if (named?.includes(lower)) continue;
      const value = stripCredentials
        ? this.#withoutCredential(visit, verdict, name, rawHeaders[i + 1] ?? '')
        : rawHeaders[i + 1];
      if (value !== undefined) headers.push(written, value);
    }
    const told = visit.peer.trusted ? visit.headers : {};
    const earlierHops = header(told, 'x-forwarded-for');
    headers.push('X-Forwarded-For', earlierHops ? `${earlierHops}, ${visit.peer.address}` : visit.peer.address);
    headers.push('X-Forwarded-Proto', header(told, 'x-forwarded-proto') ?? 'http');
    headers.push('X-Forwarded-Host', header(told, 'x-forwarded-host') ?? visit.host);
    headers.push('X-Request-Id', visit.requestId, 'traceparent', visit.traceparent, 'Via', `${httpVersion} tollgate`);
    return headers;
  }

  #withoutCredential(visit: Visit, verdict: Admitted | undefined, name: string, value: string): string | undefined {
    switch (name) {
      case 'x-api-key':
        return undefined;
      case 'sec-websocket-protocol':
        return visit.webSocket ? undefined : value;
      case 'authorization':
        return isOurs(bearerOf(value), visit, verdict) ? undefined : value;
      case 'cookie':
        if (!value.includes(this.#cookiePrefix)) return value;
        return (
          value
            .split(';')
            .filter((pair) => !pair.trimStart().startsWith(this.#cookiePrefix))
            .join(';')
            .trimStart() || undefined
        );
      default:
        return value;
    }
  }
}

/** Beside an X-Api-Key, or on a public route, Authorization may be the upstream's own and is then passed on. */
function isOurs(bearer: string | undefined, { headers }: Visit, verdict: Admitted | undefined): boolean {
  if (bearer === undefined) return false;
  const apiKey = header(headers, 'x-api-key');
  if (bearer === apiKey || (verdict && apiKey === undefined && verdict.claim.kind !== 'dashboard')) return true;
  const type = readJwtHeader(bearer)?.typ;
  return (
    type === SESSION_TOKEN ||
    type === DASHBOARD_TOKEN ||
    bearer.startsWith(OAUTH_TOKEN_PREFIX) ||
    isWellFormedKey(bearer)
  );
}
