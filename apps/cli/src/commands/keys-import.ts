import { open } from 'node:fs/promises';
import { fileErrorReason, SetupError } from '@tollgate/config';
import { Option, type Command } from 'commander';
import { AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { print, table } from '../output.ts';
import { withProgress } from '../progress.ts';

interface ImportOptions extends AdminOptions {
  dryRun?: boolean;
  account?: string;
  encoding?: string;
  dateOrder?: string;
  defaultEmail?: string;
  ignoreColumns?: string;
  exportedAt?: string;
  progress?: boolean;
}

interface Report extends Record<'rows' | 'imported' | 'skipped' | 'failed' | 'accountsCreated', number> {
  dryRun: boolean;
  errors: { row: number; field: string | null; message: string }[];
  ignoredColumns: string[];
  /** An earlier release sends none. */
  warnings?: { message: string; count: number }[];
}

/** The size is 0 when it is not known. */
async function openFile(path: string): Promise<{ bytes: AsyncIterable<Buffer>; size: number; modifiedAt?: string }> {
  if (path === '-') return { bytes: process.stdin, size: 0 };
  try {
    const file = await open(path);
    const stats = await file.stat();
    // Opening a folder succeeds. Reading it throws EISDIR, which makes a clear message.
    if (stats.isDirectory()) await file.read();
    return {
      bytes: file.createReadStream(),
      size: stats.size,
      modifiedAt: stats.isFile() ? stats.mtime.toISOString() : undefined,
    };
  } catch (error) {
    throw new SetupError(`Cannot read ${path}: ${fileErrorReason(error)}.`);
  }
}

function summary(report: Report): string {
  const { dryRun, rows, imported, skipped, failed, accountsCreated, errors, ignoredColumns, warnings = [] } = report;
  const counts = `${dryRun ? 'Would import' : 'Imported'}: ${imported}. There already: ${skipped}. Failed: ${failed}.`;
  return [
    failed > 0 && `${table(errors, { ROW: (e) => e.row, FIELD: (e) => e.field, PROBLEM: (e) => e.message })}\n`,
    failed > errors.length && `Only the first ${errors.length} errors are listed.`,
    ignoredColumns.length > 0 &&
      `Columns that were ignored: ${ignoredColumns.map((name) => JSON.stringify(name)).join(', ')}.`,
    ...warnings.map(({ message, count }) => `Warning${count > 1 ? ` (${count} times)` : ''}: ${message}`),
    `Rows: ${rows}. ${counts} New accounts: ${accountsCreated}.`,
    dryRun
      ? 'This was a dry run, and nothing was changed.'
      : failed > 0 && 'Correct these rows, and import the whole file again.',
  ]
    .filter(Boolean)
    .join('\n');
}

async function importKeys(path: string, options: ImportOptions): Promise<void> {
  const { dryRun = false, account: accountId, encoding, dateOrder, progress = process.stderr.isTTY } = options;
  const admin = AdminClient.from(options);
  const { bytes, size, modifiedAt } = await openFile(path);
  const { defaultEmail, ignoreColumns, exportedAt = modifiedAt } = options;
  const query = Object.entries({
    dryRun: String(dryRun),
    accountId,
    encoding,
    dateOrder,
    defaultEmail,
    ignoreColumns,
    exportedAt,
  }).filter((pair): pair is [string, string] => pair[1] !== undefined);
  const report = await admin.send<Report>(`/key-imports?${new URLSearchParams(query).toString()}`, {
    method: 'POST',
    body: progress ? withProgress(bytes, size) : bytes,
    duplex: 'half',
    // Otherwise fetch keeps a copy of the whole body, in case of a redirect.
    redirect: 'error',
  });
  print(options, report, summary(report));
  if (report.failed > 0) process.exitCode = 1;
}

export function addImportCommand(keys: Command): void {
  adminCommand(
    keys,
    'import <file>',
    'import raw keys or SHA-256 hashes from CSV, JSON, or an export of AWS, Kong, Tyk or Unkey (- reads standard input)',
  )
    .option('--dry-run', 'report what would happen, and change nothing')
    .option('--account <accountId>', 'the account of rows that name none')
    .option('--encoding <name>', 'for a file that is neither UTF-8 nor UTF-16, such as windows-1252')
    .addOption(new Option('--date-order <order>', 'how to read a date such as 01/02/2030').choices(['dmy', 'mdy']))
    .option('--default-email <address>', 'the address of new accounts whose rows have none')
    .option('--ignore-columns <names>', 'headings to leave out, separated by commas, even if they may restrict a key')
    .option('--exported-at <time>', "when the file was exported, for Kong's ttl (default: when it was last changed)")
    .option('--progress', 'show a progress bar (the default on a terminal)')
    .option('--no-progress')
    .action(importKeys);
}
