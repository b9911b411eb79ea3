import { text as readAll } from 'node:stream/consumers';
import { fileErrorReason, readTextFile, SetupError } from '@tollgate/config';
import type { Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { details, print, table } from '../output.ts';

const MAX_FILE_BYTES = 1_000_000;
const SOURCE = ['--source <source>', 'keys, sessions, billing, webhooks or mail'] as const;

type DeadLetter = Record<'deadLetterId' | 'type' | 'accountId' | 'failedAt' | 'error', string>;
type SourceOptions = AdminOptions & { source?: string };

async function readData(given: string): Promise<string> {
  if (given === '-') return readAll(process.stdin);
  try {
    return given.startsWith('@') ? readTextFile(given.slice(1), MAX_FILE_BYTES) : given;
  } catch (error) {
    throw new SetupError(`Cannot read ${given.slice(1)}: ${fileErrorReason(error)}`);
  }
}

async function send(
  accountId: string,
  type: string,
  options: AdminOptions & { data: string; idempotencyKey?: string },
): Promise<void> {
  const data = await readData(options.data);
  try {
    JSON.parse(data);
  } catch {
    throw new SetupError(`--data must be a JSON object, such as '{"id": 1}', or @file, or - for standard input.`);
  }
  const event = await AdminClient.from(options).send<{ eventId: string; deliveryIds: string[] }>(
    `${accountPath(accountId)}/events`,
    {
      method: 'POST',
      // Passed on as it was written, so that large numbers keep their digits.
      body: `{"type":${JSON.stringify(type)},"data":${data}}`,
      headers: options.idempotencyKey ? { 'idempotency-key': options.idempotencyKey } : {},
    },
  );
  print(options, event, `Accepted ${event.eventId}. Endpoints that asked for it: ${event.deliveryIds.length}.`);
}

function pathOf(deadLetterId: string): string {
  return `/dead-letters/${encodeURIComponent(deadLetterId)}`;
}

/** Sets a failing exit code, so that a script does not mistake a partial list for a complete one. */
function reportUnavailable(sources: string[]): void {
  if (sources.length === 0) return;
  console.error(`Left out, as they did not answer: ${[...new Set(sources)].join(', ')}.`);
  process.exitCode = 1;
}

async function list(options: SourceOptions): Promise<void> {
  const admin = AdminClient.from(options);
  const query = new URLSearchParams({ limit: '200', ...(options.source && { source: options.source }) });
  const pages: { deadLetters: DeadLetter[]; unavailable: string[]; nextCursor: string | null }[] = [];
  do {
    pages.push(await admin.request('GET', `/dead-letters?${query.toString()}`));
    query.set('cursor', pages.at(-1)?.nextCursor ?? '');
  } while (query.get('cursor'));
  const all = pages.flatMap(({ deadLetters }) => deadLetters);
  print(
    options,
    all,
    table(all, {
      ID: (deadLetter) => deadLetter.deadLetterId,
      TYPE: (deadLetter) => deadLetter.type,
      ACCOUNT: (deadLetter) => deadLetter.accountId,
      FAILED: (deadLetter) => deadLetter.failedAt,
      ERROR: (deadLetter) => deadLetter.error.slice(0, 100),
    }),
  );
  reportUnavailable(pages.flatMap(({ unavailable }) => unavailable));
}

async function replay(id: string | undefined, options: SourceOptions & { all?: boolean }): Promise<void> {
  if (!id === !options.all) throw new SetupError('Name one dead letter, or give --all.');
  const admin = AdminClient.from(options);
  if (id) return print(options, await admin.request('POST', `${pathOf(id)}/replay`), `${id} will be tried again.`);
  const report = await admin.request<{ replayed: number; unavailable: string[] }>('POST', '/dead-letters/replay', {
    source: options.source,
  });
  print(options, report, `${report.replayed} will be tried again.`);
  reportUnavailable(report.unavailable);
}

export function addEventCommands(program: Command): void {
  const events = program.command('events').description('send events, and look after those that failed');

  adminCommand(events, 'send <accountId> <type>', "send an event of your own to an account's webhook endpoints")
    .option('--data <json>', 'a JSON object, or @file, or - for standard input', '{}')
    .option('--idempotency-key <key>', 'a repeat with the same key sends nothing more')
    .action(send);

  adminCommand(events, 'dead-letters [id]', 'list the events and mails that were given up on, or show one')
    .option(...SOURCE)
    .action(async (id: string | undefined, options: SourceOptions) => {
      if (!id) return list(options);
      const deadLetter = await AdminClient.from(options).request<DeadLetter>('GET', pathOf(id));
      print(options, deadLetter, details(deadLetter));
    });

  adminCommand(events, 'replay [id]', 'try a dead letter again')
    .option('--all', 'every dead letter, or with --source every one from there')
    .option(...SOURCE)
    .action(replay);

  adminCommand(events, 'discard <id>', 'delete a dead letter for good').action(
    async (id: string, options: AdminOptions) => {
      print(options, await AdminClient.from(options).request('DELETE', pathOf(id)), `Discarded ${id}.`);
    },
  );
}
