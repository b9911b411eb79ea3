import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { Jobs } from '@tollgate/runtime';
import type { RequestContext } from '../context/request-context.ts';
import { Pipeline } from '../pipeline/pipeline.ts';
import { customerOf } from '../proxy/service-identity.ts';
import { PublicListener } from './listeners.ts';

const INTERVAL_MS = 300;
const PERMISSIONS_CHANGED: Problem = {
  code: 'conflict',
  message: 'What this credential may do changed while the body was arriving. Send the call again.',
};

/** Ends open streams whose credential is no longer allowed. It polls, so it depends on no event being delivered. */
@Injectable()
export class StreamRevalidator {
  readonly #checking = new WeakSet<RequestContext>();

  constructor(
    private readonly pipeline: Pipeline,
    listener: PublicListener,
    jobs: Jobs,
  ) {
    jobs.every('Checking open streams', INTERVAL_MS, () =>
      Promise.resolve([...listener.open].forEach((context) => this.#check(context))),
    );
  }

  #check(context: RequestContext): void {
    const { verdict, proxied } = context;
    if (!verdict?.admitted || !proxied?.streaming || this.#checking.has(context)) return;
    // A management call acts once its body is in. A client that holds the body back must not keep permissions that it has lost.
    const { management } = verdict.entitlements.policy;
    if (management && context.request.complete) return;
    this.#checking.add(context);
    this.pipeline.recheckAccess(context, verdict, (current) => {
      this.#checking.delete(context);
      if (management && context.request.complete) return;
      if (!current.admitted) context.proxied?.end(current.problem);
      else if (management && !isDeepStrictEqual(customerOf(context, current), customerOf(context, verdict)))
        context.proxied?.end(PERMISSIONS_CHANGED);
    });
  }
}
