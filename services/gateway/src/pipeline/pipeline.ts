// The life of a request: route → authenticate → authorize → admit → proxy → settle → record.
// Steps hand on by callback, so a request that finds the caches warm allocates no Promise.
import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { Authenticator } from '../auth/authenticator.ts';
import type { CallerState } from '../auth/caller-state.ts';
import type { RequestContext } from '../context/request-context.ts';
import type { RequestAttributes } from '../http/request-attributes.ts';
import { Admitter, type AccessCheck } from '../limits/admitter.ts';
import { entitlementsFor } from '../limits/entitlements.ts';
import { UsageStatistics } from '../limits/usage-statistics.ts';
import { refused, type Admitted, type Verdict } from '../limits/verdict.ts';
import { firstRefusal } from '../policy/access-rules.ts';
import type { ProxyOutcome } from '../proxy/proxied-request.ts';
import { ReverseProxy } from '../proxy/reverse-proxy.ts';
import { Router } from '../routing/router.ts';
import type { RoutePolicy, Target } from '../routing/targets.ts';
import { RequestRecorder } from '../telemetry/request-recorder.ts';
import { respondDirectly } from './direct-responses.ts';

type OnVerdict = (verdict: Verdict) => void;

@Injectable()
export class Pipeline {
  constructor(
    private readonly runtime: Runtime,
    private readonly router: Router,
    private readonly authenticator: Authenticator,
    private readonly admitter: Admitter,
    private readonly reverseProxy: ReverseProxy,
    private readonly statistics: UsageStatistics,
    private readonly recorder: RequestRecorder,
  ) {}

  /** 1. Route. Every request on the public port starts here, a WebSocket's handshake too. */
  route(context: RequestContext): void {
    const target = this.router.match(context);
    this.recorder.begin(context, 'path' in target ? target.path : undefined);
    if (respondDirectly(context, target, this.router, this.runtime)) return;
    if ('code' in target) return context.refuse(target);
    if (!target.policy) return this.#proxy(context, target, undefined);
    this.checkAccess(context, context, target.policy, (verdict) =>
      verdict.admitted ? this.#proxy(context, target, verdict) : context.refuse(verdict.problem, verdict.headers),
    );
  }

  /** Steps 2 to 4. Forward-auth enters here too, with the `request` that its proxy asks about. */
  checkAccess(context: RequestContext, request: RequestAttributes, policy: RoutePolicy, next: OnVerdict): void {
    context.trace?.startAccessCheck();
    const onVerdict = (verdict: Verdict): void => {
      this.statistics.count(verdict, policy, request.address);
      context.onVerdict(verdict, next);
    };
    this.authenticator.readCredential(request, policy, (presented) => {
      if ('code' in presented) return onVerdict(refused(presented));
      this.#authenticate({ request, policy, presented, onVerdict, recheck: false, reloads: 0, rolledBack: undefined });
    });
  }

  /** Steps 2 to 4 again for an open stream or WebSocket. Nothing is counted or charged. */
  recheckAccess(request: RequestAttributes, { presented, entitlements: { policy } }: Admitted, next: OnVerdict): void {
    this.#authenticate({
      request,
      policy,
      presented,
      onVerdict: next,
      recheck: true,
      reloads: 0,
      rolledBack: undefined,
    });
  }

  /** 2. Authenticate: find the credential, its account and its billing state, in the caches if possible. */
  #authenticate(check: AccessCheck, useCache = true): void {
    const cached = useCache ? this.authenticator.cachedCaller(check) : undefined;
    if (cached) return this.#authorize(check, cached, true);
    this.authenticator.loadCaller(check, (result) => {
      if ('problem' in result) check.onVerdict(refused(result.problem, result.credential));
      else this.#authorize(check, result.caller, result.confirmed);
    });
  }

  /** 3. Authorize: run the access rules in order. */
  #authorize(check: AccessCheck, caller: CallerState, useRedis: boolean): void {
    const { config } = this.runtime;
    const now = Date.now();
    const entitlements = entitlementsFor(check.presented, caller, check.policy, config, now);
    const refusal = firstRefusal(check, entitlements, config, now);

    // To look at the request's body, do it here: the caller is known, and nothing has been spent.

    // 4. Admit: one atomic step confirms the cached state and spends the limits. If that state was stale, start over.
    this.admitter.admit(check, entitlements, refusal, useRedis, () => this.#authenticate(check, false));
  }

  /** 5. Proxy, to the route's upstream or to one of Tollgate's own services. */
  #proxy(context: RequestContext, target: Target, verdict: Admitted | undefined): void {
    this.reverseProxy.forward(context, target, verdict, verdict && ((outcome) => this.settle(verdict, outcome)));
  }

  /** 6. Settle, once, as the response ends or as soon as it is known to be free. This is the place to look at how it ended. */
  settle({ charge }: Admitted, outcome: ProxyOutcome): void {
    if (outcome === 'free' || outcome === 'failed' || outcome === 'not_sent') charge.refund();
  }

  /** 7. Record the span, the metrics and the log line. Every request reaches this, however it ended. */
  record(context: RequestContext): void {
    this.recorder.end(context);
  }
}
