import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import type { DomainEvent } from '@tollgate/contracts';
import { Jobs, type Job } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { ErasureStore } from './erasure.store.ts';

const EVENTS_PER_BATCH = 2_000;

/** An account may have millions of deliveries, too many for one transaction, so a job deletes them. */
@Controller()
export class ErasureController {
  readonly #sweepJob: Job;

  constructor(
    private readonly db: Database,
    private readonly store: ErasureStore,
    jobs: Jobs,
  ) {
    this.#sweepJob = jobs.every('Erasing accounts', 60_000, () => store.sweep(EVENTS_PER_BATCH));
  }

  @EventPattern('account.erased')
  onAccountErased({ accountId }: DomainEvent<'account.erased'>): Promise<void> {
    this.db.afterCommit(() => this.#sweepJob.wake());
    return this.store.mark(accountId);
  }
}
