import { AsyncLocalStorage } from 'node:async_hooks';
import { ApiError, type ServiceName } from '@tollgate/contracts';
import { messageOf, OutageLog, type Logger } from '@tollgate/telemetry';
import type { Client, QueryResult } from 'pg';
import type { DataSource } from 'typeorm';
import { isUnavailableError } from './errors.ts';

type Hook = () => Promise<void> | void;

interface Transaction {
  client: Client;
  afterCommit: Hook[];
  open: boolean;
}

function camelCase(column: string): string {
  return column.replace(/_([a-z0-9])/g, (_, letter: string) => letter.toUpperCase());
}

/**
 * Parameterised SQL on a service's own schema. Name tables with their schema, as a pooler keeps no search path.
 * Rows come back with camelCase names, `bigint` and `numeric` as numbers, and times as dates.
 * Inside `transaction`, every call joins that transaction.
 */
export class Database {
  readonly schema: ServiceName;
  readonly #source: DataSource;
  readonly #outage: OutageLog;
  readonly #ambient = new AsyncLocalStorage<Transaction>();

  constructor(schema: ServiceName, source: DataSource, log: Logger) {
    this.schema = schema;
    this.#source = source;
    this.#outage = new OutageLog(log, 'PostgreSQL');
  }

  async rows<Row>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    const { rows, fields } = await this.#query(sql, parameters);
    const names = fields.map(({ name }) => [name, camelCase(name)] as const);
    return rows.map((row) => Object.fromEntries(names.map(([column, name]) => [name, row[column]])) as Row);
  }

  async first<Row>(sql: string, parameters: unknown[] = []): Promise<Row | undefined> {
    return (await this.rows<Row>(sql, parameters))[0];
  }

  /** For a statement that always gives a row. */
  async one<Row>(sql: string, parameters: unknown[] = []): Promise<Row> {
    const row = await this.first<Row>(sql, parameters);
    if (!row) throw new Error('A query that must give a row gave none');
    return row;
  }

  /** Resolves to the number of rows changed. */
  async run(sql: string, parameters: unknown[] = []): Promise<number> {
    return (await this.#query(sql, parameters)).rowCount ?? 0;
  }

  /** Joins the transaction under way, if there is one. Resolves after the commit and its hooks. */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.#current) return work();
    const afterCommit: Hook[] = [];
    const result = await this.withClient(async (client) => {
      const transaction: Transaction = { client, afterCommit, open: true };
      await this.#send(client, 'BEGIN');
      try {
        const value = await this.#ambient.run(transaction, work);
        const { command } = await this.#send(client, 'COMMIT');
        if (command !== 'COMMIT') throw new Error('The transaction was rolled back after an error that was caught');
        return value;
      } catch (error) {
        await this.#send(client, 'ROLLBACK').catch(() => undefined);
        throw error;
      } finally {
        transaction.open = false;
      }
    });
    for (const hook of afterCommit) await hook();
    return result;
  }

  get inTransaction(): boolean {
    return this.#current !== undefined;
  }

  /** Returns an object that is the same throughout the current transaction, and throws outside one. */
  requireTransaction(): object {
    if (!this.#current) throw new Error('This must be done inside a transaction');
    return this.#current;
  }

  /** Throws outside a transaction, so that nothing meant to be atomic is done without one. */
  afterCommit(hook: Hook): void {
    if (!this.#current) throw new Error('This must be done inside a transaction');
    this.#current.afterCommit.push(hook);
  }

  /** Waits for the named lock, and holds it until the transaction ends. */
  async lock(name: string): Promise<void> {
    if (!this.#current) throw new Error('A lock needs a transaction');
    await this.run('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', [`${this.schema}:${name}`]);
  }

  /** The driver's own connection, as COPY needs it. */
  async withClient<T>(work: (client: Client) => Promise<T>): Promise<T> {
    if (this.#current) return work(this.#current.client);
    const runner = this.#source.createQueryRunner();
    try {
      return await work((await runner.connect().catch((error: unknown) => this.#unavailable(error))) as Client);
    } finally {
      await runner.release();
    }
  }

  get #current(): Transaction | undefined {
    const transaction = this.#ambient.getStore();
    return transaction?.open ? transaction : undefined;
  }

  #query(sql: string, parameters: unknown[]): Promise<QueryResult<Record<string, unknown>>> {
    return this.withClient((client) => this.#send(client, sql, parameters));
  }

  async #send(client: Client, sql: string, parameters?: unknown[]): Promise<QueryResult<Record<string, unknown>>> {
    try {
      const result = await client.query<Record<string, unknown>>(sql, parameters);
      this.#outage.worked();
      return result;
    } catch (error) {
      if (!isUnavailableError(error)) throw error;
      // The connection may still be running this query, or be inside a transaction, so it must not be reused.
      client.end().catch(() => undefined);
      return this.#unavailable(error);
    }
  }

  #unavailable(error: unknown): never {
    this.#outage.failed(messageOf(error));
    throw new ApiError('service_unavailable', 'The database is not answering. Try again shortly.');
  }
}
