import { INSTALLATION } from '@tollgate/contracts';
import { messageOf, OutageLog, type Logger } from '@tollgate/telemetry';
import { Cluster } from 'ioredis';
import { withTimeout } from '../with-timeout.ts';
import type { Connection } from './connection.ts';
import { accountPrefix } from './layout.ts';

const PROBE_INTERVAL_MS = 200;
const PROBE_TIMEOUT_MS = 1_500;
/** A full Redis counts as writable again only below this share of maxmemory, so that it does not flap at the limit. */
const RECOVERED_BELOW = 0.99;

/** Redis gives these at a script's first write, so a script that fails with one has changed nothing. */
const REFUSALS: Record<string, string> = {
  OOM: 'It has reached maxmemory. Raise that limit, or free memory',
  MISCONF: 'It cannot save to its disk, and stops writes until it can',
  READONLY: 'It is a read-only replica. Use the address of the master',
  NOREPLICAS: 'It has fewer replicas than min-replicas-to-write',
};

/** Why Redis refused a write, or undefined for any other error. */
export function writeRefusal(error: unknown): string | undefined {
  const code = /\b(OOM|MISCONF|READONLY|NOREPLICAS)\b/.exec(messageOf(error))?.[1];
  return code && `${REFUSALS[code]} (${code})`;
}

/** Rejects as a write in this account's slot would. XX keeps it from storing anything. */
export async function probeWrite(redis: Connection, accountId = INSTALLATION): Promise<void> {
  await withTimeout(PROBE_TIMEOUT_MS, redis.set(`${accountPrefix(accountId)}probe`, '', 'XX'));
}

/** INFO's memory fields for each master. Managed services disable CONFIG, and an ACL may hide INFO too. */
async function memoryInfo(redis: Connection): Promise<Record<string, string | undefined>[]> {
  const masters = redis instanceof Cluster ? redis.nodes('master') : [redis];
  const texts = await Promise.all(
    masters.map((one) => withTimeout(PROBE_TIMEOUT_MS, one.info('memory')).catch(() => '')),
  );
  return texts.map((text) => Object.fromEntries(text.split('\r\n').map((line) => line.split(':') as [string, string])));
}

export async function evictionWarning(redis: Connection): Promise<string | undefined> {
  const policy = (await memoryInfo(redis))
    .map((info) => info.maxmemory_policy)
    .find((one) => one && one !== 'noeviction');
  if (!policy) return undefined;
  // Usage batches have no expiry, so the volatile policies spare them.
  const loss = policy.startsWith('volatile')
    ? 'reset rate limits'
    : 'lose usage that is not billed yet, and reset limits';
  return `Redis has maxmemory-policy ${policy}, so when it is full it will silently ${loss}. Set it to noeviction`;
}

/** A Redis that answers reads and refuses writes cannot count. That is an outage, until a write works again. */
export class WriteHealth {
  healthy = true;
  readonly #redis: Connection;
  readonly #outage: OutageLog;
  readonly #onRecovered: () => void;

  constructor(redis: Connection, log: Logger, onRecovered: () => void) {
    this.#redis = redis;
    this.#outage = new OutageLog(log, 'Writing to Redis');
    this.#onRecovered = onRecovered;
  }

  /** Starts an outage if the error is a refused write, and returns whether it is. */
  refused(error: unknown, accountId: string): boolean {
    const reason = writeRefusal(error);
    if (!reason) return false;
    if (this.healthy) this.#probeLater(accountId);
    this.healthy = false;
    this.#outage.failed(reason);
    return true;
  }

  #probeLater(accountId: string): void {
    setTimeout(() => void this.#probe(accountId), PROBE_INTERVAL_MS).unref();
  }

  async #probe(accountId: string): Promise<void> {
    if (this.#redis.status === 'end') return;
    if (!(await this.#hasRecovered(accountId).catch(() => false))) return this.#probeLater(accountId);
    this.#onRecovered();
    this.healthy = true;
    this.#outage.worked();
  }

  async #hasRecovered(accountId: string): Promise<boolean> {
    await probeWrite(this.#redis, accountId);
    return (await memoryInfo(this.#redis)).every(({ maxmemory_policy: policy, maxmemory, used_memory: used }) => {
      const limit = policy === 'noeviction' ? Number(maxmemory) : 0;
      return limit === 0 || Number(used) < limit * RECOVERED_BELOW;
    });
  }
}
