import { INSTALLATION, type Micros } from '@tollgate/contracts';
import { OutageLog, type Logger } from '@tollgate/telemetry';
import { Cluster } from 'ioredis';
import type { AdmissionResult } from '../admission.ts';
import { Counters, type AdmissionGroup, type CommittedBatch, type OpenHold } from '../counters.ts';
import { budgetField, isMeteredField, joinExact, MICROS_SUFFIX } from '../metered-usage.ts';
import type { DeliveryId, UsageDeltas } from '../usage-deltas.ts';
import { isTotalField, readBatch, releasedHoldId, type CommittedTotals, type UsageBatch } from '../usage.ts';
import { withTimeout } from '../with-timeout.ts';
import { decodeResults, encodeAdmissions } from './admit-format.ts';
import { ClusterHealth } from './cluster-health.ts';
import { ClusterPendingAccounts } from './cluster-pending-accounts.ts';
import { createConnection, openConnection, type Connection } from './connection.ts';
import { METERED, PENDING_KEY } from './layout.ts';
import { encodeAcknowledgement, encodeHold, encodeMetering, type BatchIds } from './metering-format.ts';
import { Scripts } from './scripts.ts';
import { evictionWarning, probeWrite, WriteHealth, writeRefusal } from './write-health.ts';

const COMMAND_TIMEOUT_MS = 1_500;
const ACCOUNTS_PER_SCRIPT = 25;
const HOLDS_PER_SCRIPT = 200;
/** Acknowledging a batch that does not exist can only raise the totals. */
const NO_BATCH = '-';

export class RedisCounters extends Counters {
  generation = 0;
  readonly #redis: Connection;
  readonly #scripts: Scripts;
  readonly #clusterPending: ClusterPendingAccounts | undefined;
  readonly #health: ClusterHealth | undefined;
  readonly #writes: WriteHealth;
  /** Redis's clock minus ours, as of its last answer. */
  #clockOffset: number | undefined;

  static async connect(url: string, log: Logger): Promise<RedisCounters> {
    const redis = createConnection(url);
    const counters = new RedisCounters(redis, log);
    await openConnection(redis, () => counters.ping());
    const warning = await evictionWarning(redis);
    if (warning) log.warn(warning);
    // A full Redis does not stop the start, since billing frees memory as it takes the usage out.
    await probeWrite(redis).catch((error: unknown) => counters.#writes.refused(error, INSTALLATION));
    const outage = new OutageLog(log, 'The connection to Redis');
    redis.on('error', (error: unknown) => outage.failed(error)).on('ready', () => outage.worked());
    return counters;
  }

  private constructor(redis: Connection, log: Logger) {
    super();
    this.#redis = redis;
    this.#writes = new WriteHealth(redis, log, () => this.generation++);
    this.#scripts = new Scripts(redis, (error, accountId) => this.#writes.refused(error, accountId));
    this.#clusterPending = redis instanceof Cluster ? new ClusterPendingAccounts(redis) : undefined;
    this.#health = redis instanceof Cluster ? new ClusterHealth(redis, () => this.generation++) : undefined;
    // The server that answers now may be a replica or a restored copy that missed deletions.
    for (const event of ['ready', '+node', '-node']) redis.on(event, () => this.generation++);
  }

  get connected(): boolean {
    return this.#redis.status === 'ready' && this.#writes.healthy && this.#health?.healthy !== false;
  }

  async admit(admissions: readonly AdmissionGroup[], withinMs: number): Promise<(AdmissionResult | undefined)[]> {
    if (!this.#clusterPending) return this.#admitTogether(admissions, withinMs);
    const results = new Map<AdmissionGroup, AdmissionResult | undefined>();
    const commands = [...Map.groupBy(admissions, ({ admission }) => admission.accountId).values()].map(
      async (group) => {
        const answered = await this.#admitTogether(group, withinMs).catch(() => this.#health?.failed());
        group.forEach((entry, index) => results.set(entry, answered?.[index]));
      },
    );
    await Promise.all(commands);
    return admissions.map((entry) => results.get(entry));
  }

  async invalidate(accountId: string, subjects: readonly string[]): Promise<void> {
    for (let start = 0; start < subjects.length; start += 1_000) {
      const chunk = subjects.slice(start, start + 1_000);
      await withTimeout(COMMAND_TIMEOUT_MS, this.#scripts.run('tgInvalidate', accountId, ...chunk));
    }
  }

  async renewHolds(accountId: string, holds: readonly OpenHold[]): Promise<void> {
    const encoded = holds.map(({ admission, hold }) => encodeHold(admission.metering?.budgets ?? [], hold));
    // All are sent at once, so that none can overtake its hold's settlement.
    const commands = chunks(encoded, HOLDS_PER_SCRIPT).map((chunk) =>
      this.#scripts.run('tgRenewHolds', accountId, JSON.stringify(chunk)),
    );
    await withTimeout(COMMAND_TIMEOUT_MS, Promise.all(commands));
  }

  async readHeld(accountId: string, budgetNames: readonly string[]): Promise<Micros> {
    const fields = budgetNames.map(budgetField).flatMap((field) => [field, field + MICROS_SUFFIX]);
    const values = await withTimeout(COMMAND_TIMEOUT_MS, this.#scripts.run('tgReadHeld', accountId, ...fields));
    return budgetNames.reduce((sum, _, i) => sum + joinExact(Number(values[2 * i]), Number(values[2 * i + 1])), 0n);
  }

  async addUsage(accountId: string, { sender, sequence }: DeliveryId, deltas: UsageDeltas): Promise<void> {
    this.#writeTogether();
    const list = JSON.stringify([...deltas].map(([field, amount]) => [field, String(amount), targetOf(field)]));
    const opened = await withTimeout(
      COMMAND_TIMEOUT_MS,
      this.#scripts.run('tgAddUsage', accountId, accountId, sender, sequence, list),
    );
    this.#clusterPending?.add(opened);
  }

  /** Calls of many accounts are settled in one turn of the event loop, and their commands then take one system call. */
  #writeTogether(): void {
    const socket = this.#redis instanceof Cluster ? undefined : this.#redis.stream;
    if (!socket || socket.writableCorked > 0) return;
    socket.cork();
    process.nextTick(() => socket.uncork());
  }

  async takeUsageBatches(limit: number): Promise<UsageBatch[]> {
    this.#clusterPending?.sweepIfDue();
    const sets = [PENDING_KEY, PENDING_KEY + METERED].map((key) => this.#redis.srandmember(key, limit));
    const [flat = [], metered = []] = await withTimeout(COMMAND_TIMEOUT_MS, Promise.all(sets));
    // Each kind gets at least half of the room if it needs it.
    const fairShare = flat.slice(0, Math.max(limit / 2, limit - metered.length));
    const accountIds = [...new Set([...fairShare, ...metered, ...flat])].slice(0, limit);
    // In a cluster, one node that is unavailable must not hold up the accounts of the others.
    const sealed = await Promise.allSettled(
      this.#chunk(accountIds).map((chunk) => withTimeout(COMMAND_TIMEOUT_MS, this.#seal(chunk))),
    );
    return sealed.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  }

  async acknowledgeUsage(committed: readonly CommittedBatch[]): Promise<void> {
    const byAccount = new Map<string, { totals: CommittedTotals; ids: BatchIds }>();
    for (const { batch, totals } of committed) {
      const ids = { ...byAccount.get(batch.accountId)?.ids, [batch.metered ? 'metered' : 'flat']: batch.id };
      byAccount.set(batch.accountId, { totals, ids });
    }
    const commands = this.#chunk([...byAccount]).map((chunk) => {
      const list = chunk.map(([accountId, { totals, ids }]) => encodeAcknowledgement(accountId, totals, ids));
      return this.#scripts.run('tgAcknowledgeUsage', chunk[0][0], JSON.stringify(list));
    });
    await withTimeout(COMMAND_TIMEOUT_MS, Promise.all(commands));
  }

  async raiseTotals(accountId: string, totals: CommittedTotals): Promise<void> {
    const list = JSON.stringify([encodeAcknowledgement(accountId, totals, { metered: NO_BATCH })]);
    await withTimeout(COMMAND_TIMEOUT_MS, this.#scripts.run('tgAcknowledgeUsage', accountId, list));
  }

  async ping(): Promise<void> {
    await withTimeout(COMMAND_TIMEOUT_MS, Promise.all([this.#admitTogether([], 0), this.#health?.check()]));
  }

  close(): Promise<void> {
    return Promise.resolve(this.#redis.disconnect());
  }

  async #admitTogether(admissions: readonly AdmissionGroup[], withinMs: number): Promise<AdmissionResult[]> {
    const deadline = this.#clockOffset === undefined ? 0 : Math.ceil(performance.now() + this.#clockOffset + withinMs);
    const slot = admissions[0]?.admission.accountId ?? INSTALLATION;
    const [strings, numbers] = encodeAdmissions(admissions);
    const reply = await this.#scripts
      .run('tgAdmitBuffer', slot, deadline, strings, numbers, ...encodeMetering(admissions))
      .catch((error: unknown) => {
        if (!writeRefusal(error)) throw error;
      });
    // As after a missed deadline, nothing was charged, so the gateway may charge these requests later.
    if (!reply) return admissions.map(() => ({ kind: 'late' }));
    const [now, results, versions, opened] = reply;
    // A slow reply makes Redis's clock seem behind. The offset falls slowly, so later deadlines are not cut short.
    this.#clockOffset = Math.max(now - performance.now(), (this.#clockOffset ?? -Infinity) - 10);
    this.#clusterPending?.add(opened.map(String));
    if (results.length === 0) return admissions.map(() => ({ kind: 'late' }));
    return decodeResults(admissions, results, versions);
  }

  /** In a cluster a script can reach one account. Elsewhere it takes a few, so that it never blocks Redis for long. */
  #chunk<Item>(items: readonly Item[]): [Item, ...Item[]][] {
    return chunks(items, this.#clusterPending ? 1 : ACCOUNTS_PER_SCRIPT);
  }

  async #seal(accountIds: [string, ...string[]]): Promise<UsageBatch[]> {
    const reply = await this.#scripts.run('tgSealUsage', accountIds[0], ...accountIds);
    const all = JSON.parse(reply) as (string[] | false)[];
    const batches: UsageBatch[] = [];
    for (const [index, accountId] of accountIds.entries()) {
      const [flat, metered] = [all[2 * index], all[2 * index + 1]];
      if (metered) batches.push(parseBatch(accountId, metered, true));
      if (flat) batches.push(parseBatch(accountId, flat, false));
      if (!flat && !metered) await this.#clusterPending?.removeIfIdle(accountId);
    }
    return batches;
  }
}

function chunks<Item>(items: readonly Item[], size: number): [Item, ...Item[]][] {
  return items.flatMap((first, at) => (at % size === 0 ? [[first, ...items.slice(at + 1, at + size)]] : []));
}

/** Where lua/add-usage.lua puts a field. */
function targetOf(field: string): string {
  if (releasedHoldId(field)) return 'release';
  if (isMeteredField(field)) return 'metered';
  return isTotalField(field) ? 'total' : 'flat';
}

function parseBatch(accountId: string, fields: string[], isMetered: boolean): UsageBatch {
  const deltas: [string, number][] = [];
  let id = '';
  for (let i = 0; i < fields.length; i += 2) {
    const [field = '', value = ''] = [fields[i], fields[i + 1]];
    if (field === 'id') id = value;
    else deltas.push([field, Number(value)]);
  }
  return readBatch(accountId, id, deltas, isMetered);
}
