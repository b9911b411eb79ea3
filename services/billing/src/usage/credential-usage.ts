import type { EventData } from '@tollgate/contracts';
import type { UsageBatch } from '@tollgate/counters';
import type { CostedUsageRow, UsageRow } from './usage-rows.ts';

type UsageEvent = EventData<'usage.recorded'>;
type CredentialUsage = UsageEvent['credentials'][number];

/** An event must stay far below the 1 MB that NATS carries. */
const BYTES_PER_EVENT = 400_000;
const BYTES_PER_CREDENTIAL = 170;
const BYTES_PER_NETWORK = 30;
/** Far more in one second than any abuse rule needs to see. */
const MAX_NETWORKS = 5_000;

function usageIn(all: Map<string, CredentialUsage>, credentialId: string): CredentialUsage {
  const usage = all.get(credentialId) ?? { credentialId, served: 0, refused: 0, lastUsedAt: null, networks: [] };
  all.set(credentialId, usage);
  return usage;
}

function asEvents(all: Map<string, CredentialUsage>): UsageEvent[] {
  const events: UsageEvent[] = [];
  let room = 0;
  for (const usage of all.values()) {
    const size = BYTES_PER_CREDENTIAL + usage.networks.length * BYTES_PER_NETWORK;
    if (size > room) {
      events.push({ credentials: [] });
      room = BYTES_PER_EVENT;
    }
    events.at(-1)?.credentials.push(usage);
    room -= size;
  }
  return events;
}

/** Refusals and client networks for the abuse rules, which cannot wait for the roll-up. */
export function abuseSignalEvents(batches: UsageBatch[]): UsageEvent[] {
  const all = new Map<string, CredentialUsage>();
  for (const { calls, networks } of batches) {
    for (const { credentialId, outcome, count } of calls) {
      if (outcome !== 'served' && outcome !== 'failed') usageIn(all, credentialId).refused += count;
    }
    for (const { credentialId, network } of networks) {
      const seen = usageIn(all, credentialId).networks;
      if (seen.length < MAX_NETWORKS) seen.push(network);
    }
  }
  return asEvents(all);
}

/** For each key's `totalCalls` and `lastUsedAt`. */
export function callEvents(rows: readonly (UsageRow | CostedUsageRow)[]): UsageEvent[] {
  const all = new Map<string, CredentialUsage>();
  const lastUses = new Map<CredentialUsage, number>();
  for (const [, , credentialId, , , outcome, calls, , lastCallAt] of rows) {
    if (outcome !== 'served' && !lastCallAt) continue;
    const usage = usageIn(all, credentialId);
    if (outcome === 'served') usage.served += calls;
    if (lastCallAt > (lastUses.get(usage) ?? 0)) lastUses.set(usage, lastCallAt);
  }
  for (const [usage, time] of lastUses) usage.lastUsedAt = new Date(time).toISOString();
  return asEvents(all);
}
