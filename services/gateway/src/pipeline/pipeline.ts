// The life of a request: route → authenticate → authorize → admit → proxy → settle → record.
// Steps hand on by callback, so a request that finds the caches warm allocates no Promise.
import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { Authenticator } from '../auth/authenticator.ts';
import type { CallerState } from '../auth/caller-state.ts';
import type { RequestContext } from '../context/request-context.ts';
import type { RequestAttributes } from '../http/request-attributes.ts';
import { Admitter } from '../limits/admitter.ts';
import { entitlementsFor } from '../limits/entitlements.ts';
import { UsageStatistics } from '../limits/usage-statistics.ts';
import { refused, type Admitted } from '../limits/verdict.ts';
import type { MeteredCall } from '../metering/metered-call.ts';
import { Metering } from '../metering/metering.ts';
import { firstRefusal } from '../policy/access-rules.ts';
import type { ProxyOutcome, Settle } from '../proxy/proxied-request.ts';
import { ReverseProxy } from '../proxy/reverse-proxy.ts';
import { Router } from '../routing/router.ts';
import type { RoutePolicy, Target } from '../routing/targets.ts';
import { RequestRecorder } from '../telemetry/request-recorder.ts';
import { newCheck, newRecheck, type Check, type OnVerdict } from './access-check.ts';
import { respondDirectly } from './direct-responses.ts';

@Injectable()
export class Pipeline {
  constructor(
    private readonly runtime: Runtime,
    private readonly router: Router,
    private readonly authenticator: Authenticator,
    private readonly admitter: Admitter,
    private readonly metering: Metering,
    private readonly reverseProxy: ReverseProxy,
    private readonly statistics: UsageStatistics,
    private readonly recorder: RequestRecorder,
  ) {}

  /** 1. Route. Every request on the public port starts here, a WebSocket's handshake too. */
  route(context: RequestContext): void {
    const target = this.router.match(context);
    context.ownRoute = 'kind' in target && target.kind === 'service';
    this.recorder.begin(context, 'path' in target ? target.path : undefined);
    // Metering begins this early so that every refusal takes the shape of the route's protocol.
    const metering = 'code' in target ? undefined : target.policy?.metering;
    const call = metering?.readsResponse ? this.metering.begin(context, metering) : undefined;
    if (respondDirectly(context, target, this.router, this.runtime)) return;
    if ('code' in target) return context.refuse(target);
    if (call && 'code' in call) return context.refuse(call);
    if (!target.policy) return this.#proxy(context, target); // A public route.
    const next: OnVerdict = (verdict) =>
      verdict.admitted ? this.#proxy(context, target, verdict, call) : context.refuse(verdict.problem, verdict.headers);
    this.checkAccess(context, context, target.policy, next, call);
  }

  /** Steps 2 to 4. Forward-auth enters here too, with the `request` that its proxy asks about. */
  checkAccess(
    context: RequestContext,
    request: RequestAttributes,
    policy: RoutePolicy,
    next: OnVerdict,
    call?: MeteredCall,
  ): void {
    context.trace?.startAccessCheck();
    const onVerdict: OnVerdict = (verdict) => {
      this.statistics.count(verdict, policy, request.address);
      context.onVerdict(verdict, next);
    };
    this.authenticator.readCredential(request, policy, (presented) => {
      if ('code' in presented) return onVerdict(refused(presented));
      this.#authenticate(newCheck(request, policy, presented, onVerdict, call));
    });
  }

  /** Steps 2 to 4 again for an open stream or WebSocket. Nothing is counted or charged. */
  recheckAccess(request: RequestAttributes, { presented, entitlements: { policy } }: Admitted, next: OnVerdict): void {
    this.#authenticate(newRecheck(request, policy, presented, next));
  }

  /** 2. Authenticate: find the credential, its account and its billing state, in the caches if possible. */
  #authenticate(check: Check, useCache = true): void {
    const cached = useCache ? this.authenticator.cachedCaller(check) : undefined;
    if (cached) return this.#authorize(check, cached, true);
    this.authenticator.loadCaller(check, (result) => {
      if ('problem' in result) check.onVerdict(refused(result.problem, result.credential));
      else this.#authorize(check, result.caller, result.confirmed);
    });
  }

  /** 3. Authorize: run the access rules in order. */
  #authorize(check: Check, caller: CallerState, useRedis: boolean): void {
    const { config } = this.runtime;
    const now = Date.now();
    const entitlements = entitlementsFor(check.presented, caller, check.policy, config, now);
    const denial = firstRefusal(check, entitlements, config, now);

    // The place to read a request's body: the caller is known, and nothing is spent. It takes time, so step 2 runs again.
    const { call } = check;
    if (call?.needsBody && !denial)
      return call.readBody(caller.account.value.accountId, () => this.#authenticate(check));
    const refusal = denial ?? call?.refusal(entitlements.admission.metering?.prices);

    // 4. Admit: one atomic step confirms the cached state, spends the limits and takes the hold. If stale, start over.
    this.admitter.admit(check, entitlements, refusal, useRedis, () => this.#authenticate(check, false));
  }

  /** 5. Proxy, to the route's upstream or to one of Tollgate's own services. */
  #proxy(context: RequestContext, target: Target, verdict?: Admitted, call?: MeteredCall): void {
    const settle: Settle | undefined = verdict && ((outcome) => this.settle(context, verdict, outcome, call));
    this.reverseProxy.forward(context, target, verdict, settle, call);
  }

  /** 6. Settle, once, as the response ends or as soon as it is known to be free. It frees the call's hold and slots. */
  settle(context: RequestContext, { charge }: Admitted, outcome: ProxyOutcome, call?: MeteredCall): ReturnType<Settle> {
    if (outcome === 'free' || outcome === 'failed' || outcome === 'not_sent') return charge.refund();
    return charge.settle(call && this.metering.measure(context, call, outcome === 'completed'));
  }

  /** 7. Record the span, the metrics and the log line. Every request reaches this, however it ended. */
  record(context: RequestContext): void {
    // A call that was admitted and never forwarded must not keep its hold.
    if (context.verdict?.admitted && !context.proxied) void context.verdict.charge.refund();
    if (context.abandoned) void context.abandoned.settled.then(() => this.recorder.end(context));
    else this.recorder.end(context);
  }
}
