import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import { Jobs } from '@tollgate/runtime';
import { Gate } from '../decision/gate.ts';
import { customerOf } from './callers.ts';
import { PublicDoor } from './public-door.ts';
import type { Visit } from './visit.ts';

const INTERVAL = 300;
const POWERS_CHANGED: Problem = {
  code: 'conflict',
  message: 'What this credential may do changed while the body was arriving. Send the call again.',
};

/** Ends open streams whose credential no longer passes. It asks the gate, so it needs no event to arrive. */
@Injectable()
export class StreamWatch {
  readonly #asking = new WeakSet<Visit>();

  constructor(
    private readonly gate: Gate,
    { door }: PublicDoor,
    jobs: Jobs,
  ) {
    jobs.every('Checking open streams', INTERVAL, () =>
      Promise.resolve([...door.open].forEach((visit) => this.#check(visit))),
    );
  }

  #check(visit: Visit): void {
    const { verdict, exchange } = visit;
    if (!verdict?.admitted || !exchange?.streaming || this.#asking.has(visit)) return;
    // A management call acts once its body is in, so one that is held back would act with powers that are long gone.
    const { management } = verdict.terms.policy;
    if (management && visit.request.complete) return;
    this.#asking.add(visit);
    this.gate.recheck(visit, verdict, {
      onVerdict: (now) => {
        this.#asking.delete(visit);
        if (management && visit.request.complete) return;
        if (!now.admitted) visit.exchange?.end(now.problem);
        else if (management && !isDeepStrictEqual(customerOf(visit, now), customerOf(visit, verdict)))
          visit.exchange?.end(POWERS_CHANGED);
      },
    });
  }
}
