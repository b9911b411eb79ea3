import { Injectable } from '@nestjs/common';
import { renderProblem, type Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { RequestContext } from '../context/request-context.ts';
import { corsHeaders } from '../http/cors.ts';
import type { Admitted } from '../limits/verdict.ts';
import { RequestHeaders } from '../proxy/request-headers.ts';
import type { VerifyFormat } from './original-request.ts';

const CREDENTIAL_HEADERS = ['x-api-key', 'authorization', 'cookie'];
const NO_STORE = ['Cache-Control', 'no-store'];

function pairs(headers: readonly string[]): [string, string][] {
  return headers.flatMap((name, i): [string, string][] => (i % 2 === 0 ? [[name, headers[i + 1] ?? '']] : []));
}

/** Escapes all but ASCII, so that the JSON fits in a header. */
function asAscii(json: string): string {
  return json.replace(/[^ -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function identityOf({ credential, entitlements }: Admitted): object {
  const { accountId, credentialId, environment, memberId } = credential;
  return {
    accountId,
    keyId: credentialId,
    environment,
    scopes: entitlements.scopes,
    plan: entitlements.account.value.plan,
    memberId,
  };
}

/** Writes a verdict in the format that the asking proxy understands. A refusal is never a 2xx. */
@Injectable()
export class ForwardAuthResponder {
  constructor(
    private readonly runtime: Runtime,
    private readonly headers: RequestHeaders,
  ) {}

  /** A public route has no verdict. */
  admit(
    context: RequestContext,
    format: VerifyFormat,
    verdict: Admitted | undefined,
    origin: string | undefined,
  ): void {
    const forClient = [
      ...(verdict?.headers ?? []),
      ...(verdict?.presented.kind === 'session' ? corsHeaders(origin) : []),
    ];
    const headers = [...NO_STORE, ...forClient];
    if (verdict) this.headers.addIdentity(headers, verdict);
    if (format === 'json') {
      const uncached = verdict?.carriesToken ? ['Cache-Control', 'private, no-store'] : [];
      const responseHeaders = Object.fromEntries(pairs([...forClient, ...uncached]));
      const data = { public: !verdict, ...(verdict && identityOf(verdict)), responseHeaders };
      headers.push('Content-Type', 'application/json; charset=utf-8');
      return context.respond(200, headers, JSON.stringify({ success: true, data }));
    }

    // The proxy replaces the client's headers with these, so none of our credentials reaches the upstream.
    const upstreamHeaders = pairs(this.headers.withoutCredentials(context, verdict));
    const dropped: string[] = [];
    const keyHeaders = this.runtime.config.keys.headers.map((name) => name.toLowerCase());
    for (const name of new Set([...CREDENTIAL_HEADERS, ...keyHeaders])) {
      const kept = upstreamHeaders.flatMap(([written, value]) => (written.toLowerCase() === name ? value : []));
      if (kept.length > 0) headers.push(name, kept.join(name === 'cookie' ? '; ' : ', '));
      else dropped.push(name);
    }
    if (format === 'envoy') headers.push('X-Envoy-Auth-Headers-To-Remove', dropped.join(','));
    context.respond(200, [...headers, 'traceparent', context.traceparent]);
  }

  refuse(context: RequestContext, format: VerifyFormat, problem: Problem, extraHeaders: string[] = []): void {
    if (format !== 'nginx') return context.refuse(problem, extraHeaders);
    // nginx drops the body, and turns any status but 401 and 403 into 500. Its configuration reads both from headers.
    const { brand, errors } = this.runtime.config;
    const { status, headers, body } = renderProblem(problem, context.requestId, errors);
    context.setProblem(problem);
    headers.push(`${brand}-Status`, String(status), `${brand}-Refusal`, asAscii(body));
    // With no body, nginx can use the connection again.
    context.respond(status === 401 ? 401 : 403, [...headers, ...extraHeaders, ...corsHeaders(context.headers.origin)]);
  }
}
