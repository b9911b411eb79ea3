import { Injectable } from '@nestjs/common';
import { Jobs } from '@tollgate/runtime';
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
    const name = `${this.db.schema}.${table}`;
    this.jobs.every(`Pruning ${name}`, INTERVAL_MS, async () => {
      const deleted = await this.db.run(
        `DELETE FROM ${name} WHERE ctid = ANY (ARRAY (
           SELECT ctid FROM ${name} WHERE ${column} < $1 LIMIT ${BATCH_SIZE} FOR UPDATE SKIP LOCKED))`,
        [new Date(Date.now() - (typeof retention === 'number' ? retention : retention()))],
      );
      return deleted === BATCH_SIZE;
    });
  }
}
