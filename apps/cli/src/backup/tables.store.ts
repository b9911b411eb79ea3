import type { Readable, Writable } from 'node:stream';
import { SERVICES, type ServiceName } from '@tollgate/contracts';
import pg from 'pg';
import copy from 'pg-copy-streams';
import type { Sequences, Table } from './format.ts';

type TableName = Pick<Table, 'schema' | 'name'>;

/** Makes COPY's text format the same on every server, and turns off timeouts that would cut a long copy short. */
const SETTINGS = `SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;
  SET LOCAL client_encoding = UTF8; SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0`;

const quoted = ({ schema, name }: TableName): string => `${schema}.${pg.escapeIdentifier(name)}`;
const columnsOf = ({ columns }: Table): string => columns.map(pg.escapeIdentifier).join(', ');

/** Reads and writes every table of the four schemas except `migrations`, in the client's transaction. */
export class TablesStore {
  readonly #client: pg.Client;

  constructor(client: pg.Client) {
    this.#client = client;
  }

  async prepare(): Promise<void> {
    await this.#client.query(SETTINGS);
  }

  tables(): Promise<Table[]> {
    return this.#rows<Table>(
      `SELECT nspname AS schema, relname AS name,
              ARRAY (SELECT attname::text FROM pg_attribute
                     WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum) AS columns
       FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
       WHERE nspname = ANY ($1) AND relkind IN ('r', 'p') AND NOT relispartition AND relname <> 'migrations' ORDER BY 1, 2`,
      [SERVICES],
    );
  }

  async lock(tables: Table[], mode: 'ACCESS SHARE' | 'ACCESS EXCLUSIVE'): Promise<void> {
    if (tables.length > 0) await this.#client.query(`LOCK ${tables.map(quoted).join(', ')} IN ${mode} MODE`);
  }

  async migrations(schema: ServiceName): Promise<string[]> {
    const [found] = await this.#rows('SELECT WHERE to_regclass($1) IS NOT NULL', [`${schema}.migrations`]);
    const rows = found ? await this.#rows<TableName>(`SELECT name FROM ${schema}.migrations ORDER BY id`) : [];
    return rows.map(({ name }) => name);
  }

  sequences(): Promise<Sequences> {
    return this.#rows(
      `SELECT schemaname AS schema, sequencename AS name, last_value::text AS value FROM pg_sequences
       WHERE schemaname = ANY ($1) AND last_value IS NOT NULL AND sequencename <> 'migrations_id_seq'`,
      [SERVICES],
    );
  }

  async setSequences(sequences: Sequences): Promise<void> {
    for (const one of sequences) await this.#client.query('SELECT setval($1, $2)', [quoted(one), one.value]);
  }

  read(table: Table): Readable & { rowCount: number } {
    return this.#client.query(copy.to(`COPY (SELECT ${columnsOf(table)} FROM ${quoted(table)}) TO STDOUT`));
  }

  write(table: Table): Writable & { rowCount: number } {
    return this.#client.query(copy.from(`COPY ${quoted(table)} (${columnsOf(table)}) FROM STDIN`));
  }

  async hasRows(table: Table): Promise<boolean> {
    return (await this.#rows(`SELECT FROM ${quoted(table)} LIMIT 1`)).length > 0;
  }

  async dropSchema(schema: ServiceName): Promise<void> {
    await this.#client.query(`DROP SCHEMA ${schema} CASCADE`);
  }

  /** False if a Tollgate is using the database. Otherwise none can start until the transaction ends. */
  async tryLock(lock: string): Promise<boolean> {
    return (await this.#rows('SELECT WHERE pg_try_advisory_xact_lock(hashtextextended($1, 0))', [lock])).length > 0;
  }

  /**
   * Drops foreign keys and disables triggers, so tables can be filled in any order. The returned function restores and
   * checks them. `session_replication_role` would be simpler, but needs a superuser, which managed PostgreSQL
   * withholds.
   */
  async disableConstraints(tables: Table[]): Promise<() => Promise<void>> {
    const foreignKeys = await this.#rows<{ remove: string; add: string }>(
      `SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS remove,
              format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(c.oid)) AS add
       FROM pg_constraint c JOIN pg_namespace n ON n.oid = connamespace
       WHERE nspname = ANY ($1) AND contype = 'f' AND conparentid = 0`,
      [SERVICES],
    );
    const triggers = (verb: string): string[] => tables.map((one) => `ALTER TABLE ${quoted(one)} ${verb} TRIGGER USER`);
    const emptied = tables.map((one) => `DELETE FROM ${quoted(one)}`);
    await this.#client.query(
      [...foreignKeys.map(({ remove }) => remove), ...triggers('DISABLE'), ...emptied].join(';'),
    );
    const analysed = tables.map((one) => `ANALYZE ${quoted(one)}`);
    const undo = [...analysed, ...foreignKeys.map(({ add }) => add), ...triggers('ENABLE')];
    return async () => void (await this.#client.query(undo.join(';')));
  }

  async #rows<Row extends object>(sql: string, values?: unknown[]): Promise<Row[]> {
    return (await this.#client.query<Row>(sql, values)).rows;
  }
}
