import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Gate } from '../decision/gate.ts';
import type { Verdict } from '../decision/verdict.ts';
import { PublicDoor } from '../doors/public-door.ts';
import type { Visit } from '../doors/visit.ts';
import { VisitObserver } from '../observing/visit-observer.ts';
import type { Peer } from '../routing/client-address.ts';
import type { Policy, UpstreamTarget } from '../routing/targets.ts';
import { Answers } from './answers.ts';
import { readQuestion } from './json-question.ts';
import { conventionOf, proxysQuestion, VERIFY_PATH, type Convention, type Question } from './question.ts';

const OWN_ROUTE: Problem = {
  code: 'not_found',
  message: "This path is one of Tollgate's own. The proxy must pass it to Tollgate's public port instead.",
};

export function isVerifyPath(path: string): boolean {
  return path === VERIFY_PATH || path.startsWith(`${VERIFY_PATH}/`);
}

/** Whoever asks is believed about the request, so not everyone who reaches the admin port may. */
function refuseStranger({ address, trusted }: Peer): Problem | undefined {
  if (trusted || address === '127.0.0.1' || address === '::1') return undefined;
  return { code: 'ip_not_allowed', message: `${address} may not call /verify. Add it to trustedProxies.` };
}

/** /verify: the public port's routes, verdicts and counting, for a request that someone else will forward. */
@Injectable()
export class ForwardAuth {
  readonly #liveOnly = new WeakMap<Policy, Policy>();

  constructor(
    private readonly runtime: Runtime,
    private readonly front: PublicDoor,
    private readonly gate: Gate,
    private readonly answers: Answers,
    private readonly observer: VisitObserver,
  ) {}

  verify(visit: Visit): void {
    const convention = conventionOf(visit);
    const stranger = refuseStranger(visit.peer);
    if (stranger) return this.#turnAway(visit, convention, stranger);
    if (convention !== 'json') return this.#route(visit, convention, proxysQuestion(visit, convention));
    readQuestion(visit)
      .then((question) => this.#route(visit, convention, question))
      .catch((err: unknown) => {
        this.runtime.log.error({ err, requestId: visit.requestId }, 'A request failed');
        visit.refuse({ code: 'internal_error' });
      });
  }

  #route(visit: Visit, convention: Convention, question: Question | Problem): void {
    if ('code' in question) return this.#turnAway(visit, convention, question);
    const target = this.front.routes.match(question.method, question.url, question.headers);
    if ('code' in target) return this.#turnAway(visit, convention, target);
    // Management calls are free and open to suspended keys, so their verdict must never open an upstream.
    if (target.kind === 'service') return this.#turnAway(visit, convention, OWN_ROUTE);
    this.#begin(visit, convention, target.path);
    this.#decide(visit, convention, question, target);
  }

  #decide(visit: Visit, convention: Convention, question: Question, { policy }: UpstreamTarget): void {
    const { origin } = question.headers;
    if (!policy) return this.answers.admit(visit, convention, undefined, origin);
    const onVerdict = (verdict: Verdict): void => {
      visit.verdict = verdict;
      visit.trace?.decided(verdict);
      if (!verdict.admitted) this.answers.refuse(visit, convention, verdict.problem, verdict.headers);
      else if (visit.response.destroyed) verdict.receipt.refund();
      else this.answers.admit(visit, convention, verdict, origin);
    };
    question.trace = visit.trace;
    visit.trace?.deciding();
    this.gate.decide(question, this.#policyOf(policy), { onVerdict });
  }

  /** The proxy chooses the upstream, and would send a test key's unbilled calls to the live one. */
  #policyOf(policy: Policy): Policy {
    if (!policy.hasTestMode || this.runtime.config.forwardAuth.admitTestKeys) return policy;
    const liveOnly = this.#liveOnly.get(policy) ?? { ...policy, hasTestMode: false };
    this.#liveOnly.set(policy, liveOnly);
    return liveOnly;
  }

  #turnAway(visit: Visit, convention: Convention, problem: Problem): void {
    this.#begin(visit, convention, VERIFY_PATH);
    this.answers.refuse(visit, convention, problem);
  }

  #begin(visit: Visit, convention: Convention, route: string): void {
    visit.route = route;
    this.observer.began(visit);
    visit.trace?.span.setAttribute('tollgate.forward_auth', convention);
  }
}
