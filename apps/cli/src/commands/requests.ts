import type { Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { wholeNumber } from '../options.ts';
import { details, print, table } from '../output.ts';

type Entry = Record<'at' | 'requestId' | 'method' | 'path' | 'outcome' | 'costExact', string> & { status: number };

interface ListOptions
  extends AdminOptions, Partial<Record<'outcome' | 'status' | 'key' | 'route' | 'from' | 'to', string>> {
  test?: boolean;
  limit: number;
}

async function list(account: string, options: ListOptions): Promise<void> {
  const { outcome, status, key: keyId, route, from, to, limit } = options;
  const filters = { outcome, status, keyId, route, from, to, limit, environment: options.test ? 'test' : 'live' };
  const query = new URLSearchParams(
    Object.entries(filters).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, String(value)]],
    ),
  );
  const path = `${accountPath(account)}/usage/requests?${query.toString()}`;
  const page = await AdminClient.from(options).request<{ requests: Entry[]; omitted: number }>('GET', path);
  const rows = table(page.requests, {
    TIME: (entry) => entry.at,
    ID: (entry) => entry.requestId,
    REQUEST: (entry) => `${entry.method} ${entry.path}`,
    STATUS: (entry) => entry.status,
    OUTCOME: (entry) => entry.outcome,
    COST: (entry) => entry.costExact,
  });
  print(options, page, page.omitted > 0 ? `${rows}\nThe log left out ${page.omitted} of this account's calls.` : rows);
}

async function show(requestId: string, options: AdminOptions): Promise<void> {
  const entry = await AdminClient.from(options).request<Entry>('GET', `/requests/${encodeURIComponent(requestId)}`);
  print(options, entry, details(entry));
}

export function addRequestCommands(program: Command): void {
  const requests = program.command('requests').description('read the request log');
  adminCommand(requests, 'list <account>', "list an account's calls, newest first")
    .option('--outcome <outcome>', 'served, errors (all others), failed, client_error, canceled or an error code')
    .option('--status <status>', 'such as 404 or 5xx')
    .option('--key <id>', "only this key's")
    .option('--route <path>', "a route's configured path")
    .option('--from <time>', 'a date or a time')
    .option('--to <time>', 'a date or a time, not included')
    .option('--test', 'calls with test keys instead')
    .option('--limit <count>', 'how many', wholeNumber(1, 200), 50)
    .action(list);
  adminCommand(requests, 'show <request-id>', 'show any call, also one with an unknown key').action(show);
}
