import { Injectable } from '@nestjs/common';
import { renderProblem, type Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { corsHeaders } from '../browser/cors.ts';
import type { Admitted } from '../decision/verdict.ts';
import type { Visit } from '../doors/visit.ts';
import { RequestHeaders } from '../proxy/request-headers.ts';
import type { Convention } from './question.ts';

const CREDENTIAL_HEADERS = ['x-api-key', 'authorization', 'cookie'];
const NO_STORE = ['Cache-Control', 'no-store'];

function pairs(headers: readonly string[]): [string, string][] {
  return headers.flatMap((name, i): [string, string][] => (i % 2 === 0 ? [[name, headers[i + 1] ?? '']] : []));
}

/** Still the same JSON, and fit for a header. */
function asAscii(json: string): string {
  return json.replace(/[^ -~]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function identityOf({ terms }: Admitted): object {
  const { accountId, credentialId, environment, memberId } = terms.credential.value;
  return {
    accountId,
    keyId: credentialId,
    environment,
    scopes: terms.scopes,
    plan: terms.account.value.plan,
    memberId,
  };
}

/** Puts a verdict in the form that each kind of caller can act on. A refusal is never a 2xx. */
@Injectable()
export class Answers {
  constructor(
    private readonly runtime: Runtime,
    private readonly headers: RequestHeaders,
  ) {}

  /** A public route has no verdict. */
  admit(visit: Visit, convention: Convention, verdict: Admitted | undefined, origin: string | undefined): void {
    const forClient = [...(verdict?.headers ?? []), ...(verdict?.claim.kind === 'session' ? corsHeaders(origin) : [])];
    const headers = [...NO_STORE, ...forClient];
    if (verdict) this.headers.addIdentity(headers, verdict);
    if (convention === 'json') {
      const uncached = verdict?.carriesToken ? ['Cache-Control', 'private, no-store'] : [];
      const responseHeaders = Object.fromEntries(pairs([...forClient, ...uncached]));
      const data = { public: !verdict, ...(verdict && identityOf(verdict)), responseHeaders };
      headers.push('Content-Type', 'application/json; charset=utf-8');
      return visit.answer(200, headers, JSON.stringify({ success: true, data }));
    }

    // The proxy puts these in place of the client's, and so passes on no credential of ours.
    const onward = pairs(this.headers.forUpstream(visit, verdict));
    const dropped: string[] = [];
    for (const name of CREDENTIAL_HEADERS) {
      const kept = onward.flatMap(([written, value]) => (written.toLowerCase() === name ? value : []));
      if (kept.length > 0) headers.push(name, kept.join(name === 'cookie' ? '; ' : ', '));
      else dropped.push(name);
    }
    if (convention === 'envoy') headers.push('X-Envoy-Auth-Headers-To-Remove', dropped.join(','));
    visit.answer(200, [...headers, 'traceparent', visit.traceparent]);
  }

  refuse(visit: Visit, convention: Convention, problem: Problem, extraHeaders: string[] = []): void {
    if (convention !== 'nginx') return visit.refuse(problem, extraHeaders);
    // nginx drops the body, and turns any status but 401 and 403 into 500. Its configuration reads both from headers.
    const { brand, errors } = this.runtime.config;
    const { status, headers, body } = renderProblem(problem, visit.requestId, errors);
    visit.error = problem.code;
    visit.trace?.refused(problem);
    headers.push(`${brand}-Status`, String(status), `${brand}-Refusal`, asAscii(body));
    // With no body, nginx can use the connection again.
    visit.answer(status === 401 ? 401 : 403, [...headers, ...extraHeaders, ...corsHeaders(visit.headers.origin)]);
  }
}
