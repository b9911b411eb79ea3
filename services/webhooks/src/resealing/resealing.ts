import { Injectable } from '@nestjs/common';
import { Jobs, Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import { MAIL_CONTENT } from '../mail/mail.store.ts';
import { SIGNING_SECRET } from '../endpoints/secrets.store.ts';

const ROWS_PER_BATCH = 200;

const SEALED_COLUMNS = [
  { table: 'secrets', id: 'secret_id', column: 'sealed_secret', owner: 'owner_id', purpose: SIGNING_SECRET },
  { table: 'mails', id: 'mail_id', column: 'sealed_letter', owner: 'mail_id', purpose: MAIL_CONTENT },
];

/** Re-encrypts stored secrets and mails with the newest TOLLGATE_SECRET, so that older ones can be dropped. */
@Injectable()
export class Resealing {
  constructor(
    private readonly db: Database,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    for (const sealedColumn of SEALED_COLUMNS)
      jobs.every(`Sealing ${sealedColumn.table} again`, 60_000, () => this.#reseal(sealedColumn));
  }

  async #reseal({ table, id, column, owner, purpose }: (typeof SEALED_COLUMNS)[number]): Promise<boolean> {
    const { keyring, log } = this.runtime;
    const [, ...older] = keyring.keys(purpose).map((key) => key.id);
    if (older.length === 0) return false;
    const rows = await this.db.rows<{ id: string; sealed: string; owner: string }>(
      `SELECT ${id} AS id, ${column} AS sealed, ${owner} AS owner FROM webhooks.${table}
       WHERE split_part(${column}, '.', 1) = ANY ($1) LIMIT ${ROWS_PER_BATCH}`,
      [older],
    );
    for (const row of rows) {
      const sealed = keyring.seal(purpose, keyring.open(purpose, row.sealed, row.owner), row.owner);
      await this.db.run(`UPDATE webhooks.${table} SET ${column} = $2 WHERE ${id} = $1`, [row.id, sealed]);
    }
    if (rows.length > 0) log.info({ table, rows: rows.length }, 'Sealed again with the newest TOLLGATE_SECRET');
    return rows.length === ROWS_PER_BATCH;
  }
}
