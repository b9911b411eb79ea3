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
import { bearerOf, dashboardCookieOf, isSessionToken, subprotocolsOf } from '../auth/extract-credential.ts';
import type { RequestContext } from '../context/request-context.ts';
import { header } from '../http/request-attributes.ts';
import type { Admitted } from '../limits/verdict.ts';
import { HOP_BY_HOP, namedByConnection } from './hop-headers.ts';

/** Hop-by-hop headers, those that the connection sets, and those that an upstream would trust as coming from us. */
const NEVER_FORWARDED = new Set([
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

/** Builds the upstream request's headers, as names and values in turn. Order, case and repeats are kept. */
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

  /** Removes every credential of ours, also one that was not used to authenticate. */
  forUpstream(context: RequestContext, verdict: Admitted | undefined): string[] {
    const headers = this.#copy(context, verdict, true);
    if (context.webSocket) {
      const offered = subprotocolsOf(context).filter((name) => !isSessionToken(name));
      if (offered.length > 0) headers.push('Sec-WebSocket-Protocol', offered.join(', '));
    }
    if (verdict) this.addIdentity(headers, verdict);
    if (this.#upstreamSecret) headers.push(this.#names.secret, this.#upstreamSecret);
    return headers;
  }

  /** `open` is for a service route that authenticates by itself, and so needs the cookies and keys. */
  forService(context: RequestContext, identity: string, open: boolean): string[] {
    const verdict = context.verdict?.admitted ? context.verdict : undefined;
    return [...this.#copy(context, verdict, !open), IDENTITY_HEADER, identity];
  }

  addIdentity(headers: string[], { credential, entitlements }: Admitted): void {
    const names = this.#names;
    const { accountId, credentialId, environment, memberId } = credential;
    headers.push(names.account, accountId, names.key, credentialId, names.environment, environment);
    headers.push(names.scopes, entitlements.scopes.join(' '), names.plan, entitlements.account.value.plan);
    if (memberId !== null) headers.push(names.member, memberId);
  }

  #copy(context: RequestContext, verdict: Admitted | undefined, stripCredentials: boolean): string[] {
    const { rawHeaders, httpVersion } = context.request;
    const named = namedByConnection(context.headers.connection);
    const headers: string[] = [];
    for (let i = 0; i < rawHeaders.length; i += 2) {
      const written = rawHeaders[i] ?? '';
      const lower = written.toLowerCase();
      // CGI, WSGI and PHP read an underscore or a dot as a dash.
      const name = /[_.]/.test(lower) ? lower.replace(/[_.]/g, '-') : lower;
      if (NEVER_FORWARDED.has(name) || name.startsWith(this.#brandPrefix) || name.startsWith('x-forwarded-')) continue;
      if (named?.includes(lower)) continue;
      const value = stripCredentials
        ? this.#withoutCredential(context, verdict, name, rawHeaders[i + 1] ?? '')
        : rawHeaders[i + 1];
      if (value !== undefined) headers.push(written, value);
    }
    const forwarded = context.peer.trusted ? context.headers : {};
    const earlierHops = header(forwarded, 'x-forwarded-for');
    headers.push('X-Forwarded-For', earlierHops ? `${earlierHops}, ${context.peer.address}` : context.peer.address);
    headers.push('X-Forwarded-Proto', header(forwarded, 'x-forwarded-proto') ?? 'http');
    headers.push('X-Forwarded-Host', header(forwarded, 'x-forwarded-host') ?? context.host);
    headers.push(
      'X-Request-Id',
      context.requestId,
      'traceparent',
      context.traceparent,
      'Via',
      `${httpVersion} tollgate`,
    );
    return headers;
  }

  #withoutCredential(
    context: RequestContext,
    verdict: Admitted | undefined,
    name: string,
    value: string,
  ): string | undefined {
    switch (name) {
      case 'x-api-key':
        return undefined;
      case 'sec-websocket-protocol':
        return context.webSocket ? undefined : value;
      case 'authorization':
        return isOurs(bearerOf(value), context, verdict) ? undefined : value;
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
function isOurs(bearer: string | undefined, { headers }: RequestContext, verdict: Admitted | undefined): boolean {
  if (bearer === undefined) return false;
  const apiKey = header(headers, 'x-api-key');
  if (bearer === apiKey || (verdict && apiKey === undefined && verdict.presented.kind !== 'dashboard')) return true;
  const type = readJwtHeader(bearer)?.typ;
  return (
    type === SESSION_TOKEN ||
    type === DASHBOARD_TOKEN ||
    bearer.startsWith(OAUTH_TOKEN_PREFIX) ||
    isWellFormedKey(bearer)
  );
}
