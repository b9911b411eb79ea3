import { Injectable } from '@nestjs/common';
import { Jobs, type JobRun } from '@tollgate/runtime';
import { Database } from './database.ts';

const BATCH_SIZE = 5_000;
const INTERVAL_MS = 10 * 60_000;

/** Keeps tables bounded. */
@Injectable()
export class Pruning {
  constructor(
    private readonly db: Database,
    private readonly jobs: Jobs,
  ) {}

  /**
   * Deletes rows of one of this service's tables once `column`, an indexed time, is `retention` ms in the past. Pass a
   * function if that is a setting.
   */
  keep(table: string, column: string, retention: number | (() => number)): void {
    this.every(table, () =>
      this.deleteBatch(table, column, new Date(Date.now() - (typeof retention === 'number' ? retention : retention()))),
    );
  }

  /** For a table with a rule of its own. */
  every(table: string, run: JobRun): void {
    this.jobs.every(`Pruning ${this.db.schema}.${table}`, INTERVAL_MS, run);
  }

  /** Resolves to whether more rows may be due. */
  async deleteBatch(table: string, column: string, before: Date): Promise<boolean> {
    const name = `${this.db.schema}.${table}`;
    const deleted = await this.db.run(
      `DELETE FROM ${name} WHERE ctid = ANY (ARRAY (
         SELECT ctid FROM ${name} WHERE ${column} < $1 LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED))`,
      [before],
    );
    return deleted === BATCH_SIZE;
  }
}
