import { loadEnvironment, SetupError } from '@tollgate/config';
import { readDataFolder } from '@tollgate/embedded';
import { Option, type Command } from 'commander';
import { z } from 'zod';
import { dataDirOption, DEFAULT_DATA_DIR, jsonOption } from '../options.ts';
import type { OutputOptions } from '../output.ts';

export interface AdminOptions extends OutputOptions {
  adminUrl?: string;
  dataDir: string;
}

const responseEnvelope = z.union([
  z.object({ success: z.literal(true), data: z.unknown() }),
  z.object({ success: z.literal(false), error: z.string(), message: z.string() }),
]);

/** An error response from the admin API. */
class AdminApiError extends SetupError {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** A subcommand that talks to a running Tollgate. */
export function adminCommand(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .addOption(
      new Option('--admin-url <url>', "the admin port (default: the data folder's, else 127.0.0.1:8081)").env(
        'TOLLGATE_ADMIN_URL',
      ),
    )
    .addOption(dataDirOption())
    .addOption(jsonOption());
}

export class AdminClient {
  constructor(
    readonly url: string,
    private readonly token: string,
  ) {}

  static from(options: AdminOptions): AdminClient {
    const env = loadEnvironment(process.env);
    const folder = readDataFolder(options.dataDir);
    const token = env.adminToken ?? folder.adminToken;
    if (!token)
      throw new SetupError('Set TOLLGATE_ADMIN_TOKEN, or name the folder of an embedded Tollgate with --data-dir.');
    // A copy of a folder has the original's token, so the default address could reach the wrong installation.
    const meansFolder = !env.adminToken || (!env.databaseUrl && options.dataDir !== DEFAULT_DATA_DIR);
    if (meansFolder && folder.adminToken && !folder.adminUrl && !options.adminUrl) {
      throw new SetupError(
        `Nothing is running on this folder: ${folder.path}. Start Tollgate on it, or name an admin port with --admin-url.`,
      );
    }
    return new AdminClient(options.adminUrl ?? folder.adminUrl ?? 'http://127.0.0.1:8081', token);
  }

  /** `path` is below /admin/v1. */
  request<Data>(method: string, path: string, body?: object): Promise<Data> {
    return this.send(path, {
      method,
      body: body && JSON.stringify(body),
      headers: { 'content-type': 'application/json' },
    });
  }

  async send<Data>(path: string, init: RequestInit & { headers?: Record<string, string> }): Promise<Data> {
    const headers = { ...init.headers, authorization: `Bearer ${this.token}` };
    const response = await fetch(`${this.url.replace(/\/$/, '')}/admin/v1${path}`, { ...init, headers }).catch(() => {
      throw new SetupError(`Nothing answers at ${this.url}. Start Tollgate, or name its admin port with --admin-url.`);
    });
    const envelope = responseEnvelope.safeParse(await response.json().catch(() => undefined)).data;
    if (!envelope)
      throw new SetupError(`${this.url} answered ${response.status}, but not as Tollgate's admin port does.`);
    if (!envelope.success) throw new AdminApiError(envelope.error, envelope.message);
    return envelope.data as Data;
  }

  /** Fetches every page of a list. `field` names the array in each response. */
  async listAll<Item>(path: string, field: string, filter: Record<string, string | undefined> = {}): Promise<Item[]> {
    const items: Item[] = [];
    let cursor: string | undefined;
    do {
      const given = Object.entries({ ...filter, limit: '200', cursor }).filter(
        (pair): pair is [string, string] => pair[1] !== undefined,
      );
      const page = await this.request<Record<string, unknown>>(
        'GET',
        `${path}?${new URLSearchParams(given).toString()}`,
      );
      items.push(...(page[field] as Item[]));
      cursor = (page.nextCursor as string | null) ?? undefined;
    } while (cursor);
    return items;
  }
}

export function accountPath(accountId: string): string {
  return `/accounts/${encodeURIComponent(accountId)}`;
}
