import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { RequestContext } from '../context/request-context.ts';
import type { Peer } from '../http/client-address.ts';
import type { RequestAttributes } from '../http/request-attributes.ts';
import { Pipeline } from '../pipeline/pipeline.ts';
import { Router } from '../routing/router.ts';
import type { RoutePolicy } from '../routing/targets.ts';
import { RequestRecorder } from '../telemetry/request-recorder.ts';
import { readJsonRequest } from './json-request.ts';
import {
  checkOverrideSpelling,
  originalRequestOf,
  VERIFY_PATH,
  verifyFormatOf,
  type VerifyFormat,
} from './original-request.ts';
import { ForwardAuthResponder } from './responder.ts';

const OWN_ROUTE: Problem = {
  code: 'not_found',
  message: "This path is one of Tollgate's own. The proxy must pass it to Tollgate's public port instead.",
};

const METERED_ROUTE: Problem = {
  code: 'not_found',
  message: "This route's usage is read from its responses. The proxy must pass it to Tollgate's public port instead.",
};

export function isVerifyPath(path: string): boolean {
  return path === VERIFY_PATH || path.startsWith(`${VERIFY_PATH}/`);
}

/** /verify believes what it is told about the original request, so only loopback and trusted proxies may call it. */
function checkPeer({ address, trusted }: Peer): Problem | undefined {
  if (trusted || address === '127.0.0.1' || address === '::1') return undefined;
  return { code: 'ip_not_allowed', message: `${address} may not call /verify. Add it to trustedProxies.` };
}

/** /verify runs the pipeline's first four steps for a request that another proxy will forward. */
@Injectable()
export class ForwardAuth {
  readonly #policies = new WeakMap<RoutePolicy, RoutePolicy>();

  constructor(
    private readonly runtime: Runtime,
    private readonly router: Router,
    private readonly pipeline: Pipeline,
    private readonly responder: ForwardAuthResponder,
    private readonly recorder: RequestRecorder,
  ) {}

  verify(context: RequestContext): void {
    const format = verifyFormatOf(context);
    const untrusted = checkPeer(context.peer);
    if (untrusted) return this.#refuseUnrouted(context, format, untrusted);
    if (format !== 'json') return this.#check(context, format, originalRequestOf(context, format));
    readJsonRequest(context, this.runtime.config.keys.headers[0])
      .then((original) => this.#check(context, format, original))
      .catch((error: unknown) => context.fail(error));
  }

  #check(context: RequestContext, format: VerifyFormat, original: RequestAttributes | Problem): void {
    if ('code' in original) return this.#refuseUnrouted(context, format, original);
    context.original = original;
    const target = checkOverrideSpelling(original) ?? this.router.matchApi(original);
    if ('code' in target) return this.#refuseUnrouted(context, format, target);
    // Management calls are free and open to suspended keys, so their verdict must never open an upstream.
    if (target.kind === 'service') return this.#refuseUnrouted(context, format, OWN_ROUTE);
    this.#begin(context, format, target.path);

    const { origin } = original.headers;
    if (!target.policy) return this.responder.admit(context, format, undefined, origin);
    if (target.policy.metering?.readsResponse) return this.responder.refuse(context, format, METERED_ROUTE);
    original.trace = context.trace;
    this.pipeline.checkAccess(context, original, this.#policyOf(target.policy), (verdict) => {
      if (!verdict.admitted) this.responder.refuse(context, format, verdict.problem, verdict.headers);
      else if (context.response.destroyed) void this.pipeline.settle(context, verdict, 'not_sent');
      else this.responder.admit(context, format, verdict, origin);
    });
  }

  /** The proxy chooses the upstream, and would send a test key's unbilled calls to the live one. Nor does it say when a call ends. */
  #policyOf(policy: RoutePolicy): RoutePolicy {
    const known = this.#policies.get(policy);
    if (known) return known;
    const hasTestMode = policy.hasTestMode && this.runtime.config.forwardAuth.admitTestKeys;
    const own = { ...policy, hasTestMode, takesSlots: false };
    this.#policies.set(policy, own);
    return own;
  }

  #refuseUnrouted(context: RequestContext, format: VerifyFormat, problem: Problem): void {
    this.#begin(context, format, VERIFY_PATH);
    this.responder.refuse(context, format, problem);
  }

  #begin(context: RequestContext, format: VerifyFormat, route: string): void {
    this.recorder.begin(context, route);
    context.trace?.span.setAttribute('tollgate.forward_auth', format);
  }
}
