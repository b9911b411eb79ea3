import type { EventData } from '@tollgate/contracts';
import type { UsageBatch } from '@tollgate/counters';
import { timeOfCall } from './apply-batch.ts';

type CredentialUsage = EventData<'usage.recorded'>['credentials'][number];

/** An event must stay far below the 1 MB that NATS carries. */
const BYTES_PER_EVENT = 400_000;
const BYTES_PER_CREDENTIAL = 170;
const BYTES_PER_NETWORK = 30;
/** Far more in one second than any abuse rule needs to see. */
const MAX_NETWORKS = 5_000;

function byCredential(batches: UsageBatch[], now: number): CredentialUsage[] {
  const all = new Map<string, CredentialUsage>();
  const of = (credentialId: string): CredentialUsage => {
    const usage = all.get(credentialId) ?? { credentialId, served: 0, refused: 0, lastUsedAt: null, networks: [] };
    all.set(credentialId, usage);
    return usage;
  };
  const times = new Map<number, string>();
  for (const { calls, networks } of batches) {
    for (const { credentialId, outcome, count, hour } of calls) {
      const usage = of(credentialId);
      if (outcome === 'served') usage.served += count;
      else if (outcome !== 'failed') usage.refused += count;
      if (count < 0 || (outcome !== 'served' && outcome !== 'failed')) continue;
      const usedAt = times.get(hour) ?? new Date(timeOfCall(hour, now)).toISOString();
      times.set(hour, usedAt);
      if (usedAt > (usage.lastUsedAt ?? '')) usage.lastUsedAt = usedAt;
    }
    for (const { credentialId, network } of networks) {
      if (of(credentialId).networks.length < MAX_NETWORKS) of(credentialId).networks.push(network);
    }
  }
  return [...all.values()];
}

export function usageEvents(batches: UsageBatch[], now: number): EventData<'usage.recorded'>[] {
  const events: EventData<'usage.recorded'>[] = [];
  let room = 0;
  for (const usage of byCredential(batches, now)) {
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
