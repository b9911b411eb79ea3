import { Injectable } from '@nestjs/common';
import { networkOf, type ErrorCode } from '@tollgate/contracts';
import { usageField, networkField } from '@tollgate/counters';
import { Runtime, type Derived } from '@tollgate/runtime';
import { LRUCache } from 'lru-cache';
import type { Credential } from '../auth/caller-state.ts';
import { UsageBuffer } from '../counters/usage-buffer.ts';
import type { RoutePolicy } from '../routing/targets.ts';
import { hourOf } from './hour.ts';
import type { Verdict } from './verdict.ts';

/** Counts refusals and client networks, for the usage series and the abuse rules. None of it is money. */
@Injectable()
export class UsageStatistics {
  /** Networks already reported this hour. Kept only if an abuse rule needs them. */
  readonly #reported: Derived<LRUCache<string, true> | undefined>;

  constructor(
    private readonly usageBuffer: UsageBuffer,
    runtime: Runtime,
  ) {
    this.#reported = runtime.derive(
      ({ abuse }, previous) => abuse.networks && (previous ?? new LRUCache({ max: 200_000 })),
    );
  }

  count(verdict: Verdict, policy: RoutePolicy, address: string): void {
    if (verdict.admitted) this.#countNetwork(verdict.credential, address);
    else if (verdict.credential) this.#countRefusal(verdict.credential, policy, verdict.problem.code);
  }

  #countRefusal({ accountId, credentialId, environment }: Credential, policy: RoutePolicy, outcome: ErrorCode): void {
    if (policy.management) return;
    const call = { hour: hourOf(Date.now()), credentialId, environment, outcome, cost: 0, route: policy.path };
    this.usageBuffer.count(accountId, usageField(call));
  }

  #countNetwork({ kind, accountId, credentialId }: Credential, address: string): void {
    const reported = this.#reported.current;
    if (!reported || kind !== 'secret') return;
    const field = networkField(credentialId, networkOf(address));
    const seen = `${hourOf(Date.now())}${field}`;
    if (reported.has(seen)) return;
    reported.set(seen, true);
    this.usageBuffer.count(accountId, field);
  }
}
