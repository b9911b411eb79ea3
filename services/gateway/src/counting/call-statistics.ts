import { Injectable } from '@nestjs/common';
import { networkOf, type ErrorCode } from '@tollgate/contracts';
import { usageField, networkField } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { LRUCache } from 'lru-cache';
import type { Policy } from '../routing/targets.ts';
import type { Credential } from '../snapshots/cached.ts';
import { UsageBacklog } from './usage-backlog.ts';

export const HOUR = 3_600_000;

export function hourOf(time: number): number {
  return time - (time % HOUR);
}

/** What the usage series and the abuse rules need beyond served calls. None of it is money. */
@Injectable()
export class CallStatistics {
  /** Only if a rule looks at networks. */
  readonly #reported: LRUCache<string, true> | undefined;

  constructor(
    private readonly backlog: UsageBacklog,
    { config }: Runtime,
  ) {
    this.#reported = config.abuse.networks && new LRUCache({ max: 200_000 });
  }

  refused({ accountId, credentialId, environment }: Credential, policy: Policy, outcome: ErrorCode): void {
    if (policy.management) return;
    const call = { hour: hourOf(Date.now()), credentialId, environment, outcome, cost: 0, route: policy.path };
    this.backlog.count(accountId, usageField(call));
  }

  admitted({ kind, accountId, credentialId }: Credential, address: string): void {
    if (!this.#reported || kind !== 'secret') return;
    const field = networkField(credentialId, networkOf(address));
    const seen = `${hourOf(Date.now())}${field}`;
    if (this.#reported.has(seen)) return;
    this.#reported.set(seen, true);
    this.backlog.count(accountId, field);
  }
}
