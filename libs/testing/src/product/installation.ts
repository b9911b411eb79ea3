import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConfigInput } from '@tollgate/config';
import { RELOAD_PATH, SERVICES, type ServiceName } from '@tollgate/contracts';
import { scratchFolder } from '../scratch.ts';
import { createDatabase, startNats, startRedis, type Store } from '../stores/index.ts';
import { until } from '../wait.ts';
import { send, type AnyJson, type Reply, type RequestOptions } from './http.ts';
import { ProductProcess, runCommand, twoPorts, type CommandResult, type Variables } from './product-process.ts';

export interface InstallationOptions {
  /** `publicUrl` defaults to the first gateway's. */
  config: ConfigInput;
  /**
   * - `single` (the default, and the cheapest): one process on PostgreSQL, with counters and bus in memory.
   * - `embedded`: the same with its own PostgreSQL in a data folder.
   * - `replicas`: `gateways` processes of `tollgate start`, on PostgreSQL, Redis and NATS.
   * - `split`: `gateways` gateways and each of `services`, all in processes of their own.
   */
  shape?: 'single' | 'embedded' | 'replicas' | 'split';
  gateways?: number;
  services?: ServiceName[];
  /** For every process. A store that is named here is not started. */
  env?: Variables;
  /** Leaves the clock alone, as a benchmark must. */
  realClock?: boolean;
  /** Called before the start, to change one process's `env`. */
  prepare?(installation: Installation): Promise<void> | void;
}

/** A running Tollgate and its stores, used only through its ports and its command. */
export class Installation {
  readonly folder = scratchFolder('installation');
  readonly configFile = join(this.folder, 'tollgate.json');
  readonly dataDir = join(this.folder, 'data');
  readonly env: Variables = {
    TOLLGATE_ADMIN_TOKEN: randomBytes(24).toString('hex'),
    TOLLGATE_SECRET: randomBytes(24).toString('hex'),
  };
  /** The processes that have a public port. */
  readonly gateways: ProductProcess[] = [];
  readonly services: Partial<Record<ServiceName, ProductProcess>> = {};
  redis: Store | undefined;
  nats: Store | undefined;
  readonly #cleanUps: (() => Promise<void>)[] = [];
  #clockOffset = 0;

  static async start(options: InstallationOptions): Promise<Installation> {
    const installation = new Installation();
    try {
      await installation.#provision(options);
      await options.prepare?.(installation);
      await Promise.all(installation.processes.map((one) => one.start()));
      return installation;
    } catch (error) {
      await installation.close();
      throw error;
    }
  }

  get processes(): ProductProcess[] {
    return [...Object.values(this.services), ...this.gateways];
  }

  get url(): string {
    return this.gateways[0]?.url ?? '';
  }

  get adminUrl(): string {
    return this.gateways[0]?.adminUrl ?? '';
  }

  get logs(): string {
    return this.processes.flatMap(({ lines }) => lines).join('\n');
  }

  /** The product's time. Redis's clock, and so the rate limits in it, does not move with it. */
  now(): number {
    return Date.now() + this.#clockOffset;
  }

  call(path: string, options: RequestOptions & { gateway?: number } = {}): Promise<Reply> {
    return send(this.gateways[options.gateway ?? 0]?.url ?? '', path, options);
  }

  /** `path` is below /admin/v1. */
  admin(
    method: string,
    path: string,
    body?: RequestOptions['body'],
    headers?: RequestOptions['headers'],
  ): Promise<Reply> {
    return send(this.adminUrl, `/admin/v1${path}`, { method, body, headers, bearer: this.env.TOLLGATE_ADMIN_TOKEN });
  }

  /** Like `admin`, but resolves to `data`, and throws unless the call succeeds. */
  async adminOrThrow(method: string, path: string, body?: RequestOptions['body']): Promise<AnyJson> {
    const reply = await this.admin(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.text}\n${this.logs.slice(-3_000)}`);
    return reply.data as unknown;
  }

  /** Resolves to its id. */
  async createAccount(fields: object = {}): Promise<string> {
    const account = { name: 'Acme', email: `${randomBytes(6).toString('hex')}@example.com`, ...fields };
    return ((await this.adminOrThrow('POST', '/accounts', account)) as { accountId: string }).accountId;
  }

  /** In a new account, unless one is given. */
  async createKey(
    fields: object = {},
    account?: string,
  ): Promise<{ accountId: string; keyId: string; rawKey: string }> {
    const accountId = account ?? (await this.createAccount());
    const key = { name: randomBytes(6).toString('hex'), ...fields };
    return {
      accountId,
      ...((await this.adminOrThrow('POST', `/accounts/${accountId}/api-keys`, key)) as {
        keyId: string;
        rawKey: string;
      }),
    };
  }

  command(...args: string[]): Promise<CommandResult> {
    return runCommand(args, { env: { ...this.env, TOLLGATE_ADMIN_URL: this.adminUrl }, cwd: this.folder });
  }

  /** Replaces these top-level settings in the file. */
  configure(changes: Partial<ConfigInput>): void {
    const config = JSON.parse(readFileSync(this.configFile, 'utf8')) as ConfigInput;
    writeFileSync(this.configFile, JSON.stringify({ ...config, ...changes }));
  }

  /** Like `configure`, and then reloads every process. Much cheaper than a restart. */
  async reload(changes: Partial<ConfigInput>): Promise<void> {
    this.configure(changes);
    for (const { adminUrl } of this.processes.filter(({ pid }) => pid !== undefined)) {
      const reply = await send(adminUrl, RELOAD_PATH, { method: 'POST', bearer: this.env.TOLLGATE_ADMIN_TOKEN });
      if (reply.status !== 200) throw new Error(`Reloading gave ${reply.text}`);
    }
  }

  /** Moves the wall clock of every process forward. Background jobs whose time has come then run. */
  async advanceClock(ms: number): Promise<void> {
    this.#clockOffset += ms;
    writeFileSync(join(this.folder, 'clock'), String(this.#clockOffset));
    const running = this.processes.filter(({ pid }) => pid !== undefined);
    for (const one of running) one.signal('SIGUSR2');
    await until(() => running.every(({ lines }) => lines.includes(`clock offset ${this.#clockOffset}`)));
  }

  async close(): Promise<void> {
    await Promise.all(this.processes.map((one) => one.kill()));
    await Promise.all(this.#cleanUps.splice(0).map((cleanUp) => cleanUp()));
  }

  async #provision({
    config,
    shape = 'single',
    gateways = 1,
    services = [...SERVICES],
    env: given,
    realClock,
  }: InstallationOptions): Promise<void> {
    const env = Object.assign(this.env, given, realClock ? {} : { TEST_CLOCK_FILE: join(this.folder, 'clock') });
    writeFileSync(join(this.folder, 'clock'), '0');
    if (shape !== 'embedded' && !env.DATABASE_URL) {
      const database = await createDatabase();
      this.#cleanUps.push(() => database.drop());
      env.DATABASE_URL = database.url;
    }
    if (shape === 'replicas' || shape === 'split') {
      env.REDIS_URL ??= (this.redis = await startRedis()).url;
      env.NATS_URL ??= (this.nats = await startNats()).url;
      for (const store of [this.redis, this.nats]) if (store) this.#cleanUps.push(() => store.close());
    }

    const file = ['--config', this.configFile];
    const ports = await Promise.all(
      (shape === 'split' ? services : []).map(async (name) => ({ name, ...(await twoPorts()) })),
    );
    for (const { name, port } of ports) env[`TOLLGATE_${name.toUpperCase()}_URL`] = `http://127.0.0.1:${port}`;
    for (const { name, ...own } of ports) this.services[name] = new ProductProcess(['serve', name, ...file], env, own);
    const front = shape === 'split' ? ['serve', 'gateway', ...file] : ['start', ...file, '--data-dir', this.dataDir];
    while (this.gateways.length < gateways) this.gateways.push(new ProductProcess(front, env, await twoPorts()));
    writeFileSync(this.configFile, JSON.stringify({ publicUrl: this.url, ...config }));
  }
}
