import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { ApiError, INSTALLATION, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { AccountStore, duplicateFieldOf } from '../accounts/accounts.store.ts';
import { AuditStore } from '../audit/audit.store.ts';
import { BatchPlan, type Candidate } from './batch-plan.ts';
import { batchesOf, type ImportRun } from './batches.ts';
import { Contradictions } from './contradictions.ts';
import { Columns } from './file/columns.ts';
import { readRows } from './file/read-rows.ts';
import { MAX_ERRORS_LISTED, type ImportOptions, type ImportReport } from './imports.schemas.ts';
import { ImportStore } from './imports.store.ts';
import { works } from './rows/key-status.ts';
import { Warnings } from './warnings.ts';

const LOCK_TIMEOUT_MS = 20_000;
const ANALYZE_THRESHOLD = 5_000;
const ACCOUNT_RACE = 'An account of this file was created meanwhile. Nothing was imported, so run it again.';
const STOPPED = 'A key had stopped working. It is imported as suspended, revoked or expired.';
const CONTRADICTED = 'A key is also in a row that failed and may stop it. It is imported with the stricter status.';
const ROLL_BACK = new Error('A dry run keeps nothing');

/** Imports a file in one transaction, so a broken upload leaves nothing. A dry run is a real import, rolled back. */
@Injectable()
export class KeyImporter {
  constructor(
    private readonly db: Database,
    private readonly store: ImportStore,
    private readonly accounts: AccountStore,
    private readonly audit: AuditStore,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
  ) {}

  async run(file: AsyncIterable<Buffer>, options: ImportOptions, actor: Actor): Promise<ImportReport> {
    const { accountId, encoding, dryRun = false } = options;
    if (accountId) await this.accounts.get(accountId);
    const [columns, warnings, now] = [new Columns(options.ignoreColumns?.split(',')), new Warnings(), new Date()];
    const run = { options, config: this.runtime.config, now, warnings, contradictions: new Contradictions() };
    // A file cannot be from the future, whatever the clock of the machine that wrote it says.
    const exportedAt = options.exportedAt
      ? new Date(Math.min(Date.parse(options.exportedAt), now.getTime()))
      : undefined;
    const rows = await readRows(file, { columns, warnings, exportedAt }, encoding);
    const totals = { rows: 0, imported: 0, skipped: 0, failed: 0, accountsCreated: 0 };
    const errors: ImportReport['errors'] = [];

    const importAll = async (): Promise<void> => {
      await this.#acquireLock();
      for await (const batch of batchesOf(rows, run)) {
        const plan = await this.#plan(batch.candidates, run);
        await this.#apply(plan, actor);
        const failures = [...batch.errors, ...plan.errors].sort((a, b) => a.row - b.row);
        errors.push(...failures.slice(0, MAX_ERRORS_LISTED - errors.length));
        totals.rows += batch.candidates.length + batch.errors.length;
        totals.imported += plan.keys.length;
        totals.skipped += plan.skipped;
        totals.failed += failures.length;
        totals.accountsCreated += plan.accounts.length;
        warnings.add(STOPPED, plan.keys.filter((key) => !works(key, now)).length);
      }
      if (totals.imported > 0 && errors[0]) {
        const statuses = run.contradictions.list(`The first is row ${errors[0].row}: ${errors[0].message}.`);
        warnings.add(CONTRADICTED, await this.store.tighten(statuses));
      }
      if (dryRun) throw ROLL_BACK;
      await this.audit.insert([
        { accountId: INSTALLATION, actor, action: 'keys.imported', targetId: INSTALLATION, details: totals },
      ]);
      await this.invalidations.add(INSTALLATION, ['imports']);
      if (totals.imported >= ANALYZE_THRESHOLD) await this.store.refreshStatistics();
    };
    await this.db.transaction(importAll).catch((error: unknown) => {
      if (duplicateFieldOf(error)) throw new ApiError('conflict', ACCOUNT_RACE);
      if (error !== ROLL_BACK) throw error;
    });
    return { dryRun, ...totals, errors, ignoredColumns: [...columns.ignored], warnings: warnings.list() };
  }

  async #acquireLock(): Promise<void> {
    const deadline = performance.now() + LOCK_TIMEOUT_MS;
    while (!(await this.store.tryLock())) {
      if (performance.now() > deadline)
        throw new ApiError('conflict', 'Another import is under way. Wait for its end.');
      await sleep(100);
    }
  }

  async #plan(candidates: Candidate[], run: ImportRun): Promise<BatchPlan> {
    const accounts = await this.store.accountsOf(candidates.map(({ owner }) => owner));
    const keys = await this.store.findKeys(
      candidates.flatMap(({ key }) => [key.lookup, key.issuedLookup ?? []].flat()),
    );
    const plan = new BatchPlan(accounts, keys, run);
    for (const candidate of candidates) plan.add(candidate);
    return plan;
  }

  async #apply({ accounts, keys }: BatchPlan, actor: Actor): Promise<void> {
    if (keys.length === 0) return;
    if (accounts.length > 0) {
      await this.store.insertAccounts(accounts);
      await this.outbox.emitAll(
        'account.created',
        accounts.map((data) => ({ accountId: data.accountId, data })),
      );
    }
    await this.store.insertKeys(keys);
    const entries = [
      ...accounts.map(({ accountId, plan }) => ({ accountId, action: 'account.created', details: { plan } })),
      ...[...Map.groupBy(keys, (key) => key.accountId)].map(([accountId, own]) => ({
        accountId,
        action: 'keys.imported',
        details: { imported: own.length },
      })),
    ];
    await this.audit.insert(entries.map((entry) => ({ ...entry, actor, targetId: entry.accountId })));
  }
}
