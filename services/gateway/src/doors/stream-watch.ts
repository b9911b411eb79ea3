import { Injectable } from '@nestjs/common';
import { Jobs } from '@tollgate/runtime';
import { Gate } from '../decision/gate.ts';
import { PublicDoor } from './public-door.ts';
import type { Visit } from './visit.ts';

const INTERVAL = 300;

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
    if (!verdict?.admitted || verdict.terms.policy.management || !exchange?.streaming || this.#asking.has(visit))
      return;
    this.#asking.add(visit);
    this.gate.recheck(visit, verdict, {
      onVerdict: (now) => {
        this.#asking.delete(visit);
        if (!now.admitted) visit.exchange?.end(now.problem);
      },
    });
  }
}
