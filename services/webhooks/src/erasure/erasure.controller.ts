import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import type { DomainEvent } from '@tollgate/contracts';
import { Jobs, type Job } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { ErasureStore } from './erasure.store.ts';

const EVENTS_AT_ONCE = 2_000;

/** An account may have millions of deliveries, too many for one transaction, so a job deletes them. */
@Controller()
export class ErasureController {
  readonly #sweeping: Job;

  constructor(
    private readonly db: Database,
    private readonly store: ErasureStore,
    jobs: Jobs,
  ) {
    this.#sweeping = jobs.every('Erasing accounts', 60_000, () => store.sweep(EVENTS_AT_ONCE));
  }

  @EventPattern('account.erased')
  erased({ accountId }: DomainEvent<'account.erased'>): Promise<void> {
    this.db.afterCommit(() => this.#sweeping.wake());
    return this.store.mark(accountId);
  }
}
