import { Injectable } from '@nestjs/common';
import type { Config } from '@tollgate/config';
import { IDENTITY_HEADER } from '@tollgate/contracts';
import { Runtime, type Derived } from '@tollgate/runtime';
import { credentialPlacesOf, type CredentialPlaces } from '../auth/credential-places.ts';
import { isSessionToken, subprotocolsOf } from '../auth/extract-credential.ts';
import type { RequestContext } from '../context/request-context.ts';
import { canonicalHeaderName, METHOD_OVERRIDE_HEADERS } from '../http/header-names.ts';
import { header } from '../http/request-attributes.ts';
import type { Admitted } from '../limits/verdict.ts';
import { withoutCredential } from './credential-filter.ts';
import type { ActiveUpstream } from './destinations.ts';
import { forwardedPrefix } from './forwarded.ts';
import { HOP_BY_HOP, namedByConnection } from './hop-headers.ts';

const NEVER_FORWARDED = new Set([
  ...HOP_BY_HOP,
  // The connection sets these.
  ...['host', 'content-length', 'expect', 'proxy-authorization'],
  // An upstream would trust these as coming from us.
  ...['forwarded', 'x-real-ip', 'x-request-id', 'traceparent', IDENTITY_HEADER],
  // IIS and some PHP frameworks serve the path in these instead of the one that was routed. CGI turns Proxy into HTTP_PROXY.
  ...['x-original-url', 'x-rewrite-url', 'proxy'],
]);

type BrandedNames = Record<
  'prefix' | 'account' | 'key' | 'environment' | 'scopes' | 'plan' | 'member' | 'secret',
  string
>;

function brandedNames({ brand }: Config): BrandedNames {
  return {
    prefix: `${brand.toLowerCase()}-`,
    account: `${brand}-Account`,
    key: `${brand}-Key`,
    environment: `${brand}-Environment`,
    scopes: `${brand}-Scopes`,
    plan: `${brand}-Plan`,
    member: `${brand}-Member`,
    secret: `${brand}-Secret`,
  };
}

/** RFC 9110, 7.6.2: each intermediary counts it down on these two methods. At 0 the request was answered already. */
function maxForwards({ method }: RequestContext, value: string): string {
  return (method === 'OPTIONS' || method === 'TRACE') && /^\d{1,9}$/.test(value)
    ? String(Math.max(0, Number(value) - 1))
    : value;
}

/** The upstream's own headers replace all others of their names. */
function withOwnHeaders(headers: string[], { headers: own, headerNames }: ActiveUpstream): string[] {
  if (own.length === 0) return headers;
  const kept = headers.filter((_, index) => !headerNames.has(canonicalHeaderName(headers[index - (index % 2)] ?? '')));
  return [...kept, ...own];
}

/** Builds the upstream request's headers, as names and values in turn. Order, case and repeats are kept. */
@Injectable()
export class RequestHeaders {
  readonly #names: Derived<BrandedNames>;
  readonly #places: Derived<CredentialPlaces>;

  constructor(private readonly runtime: Runtime) {
    this.#names = runtime.derive(brandedNames);
    this.#places = runtime.derive(credentialPlacesOf);
  }

  forUpstream(
    context: RequestContext,
    verdict: Admitted | undefined,
    upstream: ActiveUpstream,
    strippedPrefix: string,
  ): string[] {
    const headers = this.withoutCredentials(context, verdict);
    const prefix = forwardedPrefix(context) + strippedPrefix;
    if (prefix !== '') headers.push('X-Forwarded-Prefix', prefix);
    if (context.webSocket) {
      const offered = subprotocolsOf(context).filter((name) => !isSessionToken(name));
      if (offered.length > 0) headers.push('Sec-WebSocket-Protocol', offered.join(', '));
    }
    if (verdict) this.addIdentity(headers, verdict);
    return withOwnHeaders(this.#addSecret(headers), upstream);
  }

  forHealthCheck(upstream: ActiveUpstream): string[] {
    return withOwnHeaders(this.#addSecret([]), upstream);
  }

  /** `open` is for a service route that authenticates by itself, and so needs the cookies and keys. */
  forService(context: RequestContext, identity: string, open: boolean): string[] {
    const verdict = context.verdict?.admitted ? context.verdict : undefined;
    return [...this.#copy(context, verdict, !open), IDENTITY_HEADER, identity];
  }

  withoutCredentials(context: RequestContext, verdict: Admitted | undefined): string[] {
    return this.#copy(context, verdict, true);
  }

  addIdentity(headers: string[], { credential, entitlements }: Admitted): void {
    const names = this.#names.current;
    const { accountId, credentialId, environment, memberId } = credential;
    headers.push(names.account, accountId, names.key, credentialId, names.environment, environment);
    headers.push(names.scopes, entitlements.scopes.join(' '), names.plan, entitlements.account.value.plan);
    if (memberId !== null) headers.push(names.member, memberId);
  }

  #addSecret(headers: string[]): string[] {
    const { upstreamSecret } = this.runtime.env;
    if (upstreamSecret) headers.push(this.#names.current.secret, upstreamSecret);
    return headers;
  }

  #copy(context: RequestContext, verdict: Admitted | undefined, stripCredentials: boolean): string[] {
    const places = this.#places.current;
    const { prefix } = this.#names.current;
    const { rawHeaders, httpVersion } = context.request;
    const named = namedByConnection(context.headers.connection);
    const headers: string[] = [];
    for (let i = 0; i < rawHeaders.length; i += 2) {
      const written = rawHeaders[i] ?? '';
      const name = canonicalHeaderName(written);
      if (NEVER_FORWARDED.has(name) || name.startsWith(prefix) || name.startsWith('x-forwarded-')) continue;
      if (named?.has(written.toLowerCase())) continue;
      // Routing has checked a method override only under its usual spelling.
      if (METHOD_OVERRIDE_HEADERS.includes(name) && name !== written.toLowerCase()) continue;
      const given = rawHeaders[i + 1] ?? '';
      const value = stripCredentials ? withoutCredential(name, given, context, verdict?.presented, places) : given;
      if (value !== undefined) headers.push(written, name === 'max-forwards' ? maxForwards(context, value) : value);
    }
    const forwarded = context.peer.trusted ? context.headers : {};
    const [earlierHops, port] = [header(forwarded, 'x-forwarded-for'), header(forwarded, 'x-forwarded-port')];
    headers.push('X-Forwarded-For', earlierHops ? `${earlierHops}, ${context.peer.address}` : context.peer.address);
    headers.push('X-Forwarded-Proto', header(forwarded, 'x-forwarded-proto') ?? 'http');
    headers.push('X-Forwarded-Host', context.forwardedHost ?? context.host);
    if (port !== undefined) headers.push('X-Forwarded-Port', port);
    headers.push('X-Request-Id', context.requestId, 'traceparent', context.traceparent);
    headers.push('Via', `${httpVersion} tollgate`);
    return headers;
  }
}
