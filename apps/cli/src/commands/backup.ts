import type { Command } from 'commander';
import type { RestoreOptions } from '../backup/restore.ts';
import { dataDirOption, jsonOption } from '../options.ts';
import { print, type OutputOptions } from '../output.ts';

const datedName = (): string => `tollgate-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}.backup`;

async function backup(
  file: string | undefined,
  options: OutputOptions & { dataDir: string },
  command: Command,
): Promise<void> {
  const release = command.parent?.version() ?? '';
  const result = await (await import('../backup/backup.ts')).backUp(file ?? datedName(), options.dataDir, release);
  const text =
    `Wrote ${result.rows} rows of ${result.tables} tables to ${file === '-' ? 'standard output' : result.file}.\n` +
    `A restore also needs ${result.secretFile ?? 'TOLLGATE_SECRET'}, which is not in the backup. Keep a copy of it apart.`;
  if (file === '-') console.error(options.json ? JSON.stringify(result) : text);
  else print(options, result, text);
}

async function restore(file: string, options: OutputOptions & RestoreOptions): Promise<void> {
  const result = await (await import('../backup/restore.ts')).restore(file, options);
  const lines = [`Restored ${result.rows} rows of ${result.tables} tables, as they were at ${result.createdAt}.`];
  if (result.migrations.length > 0) lines.push(`Brought up to date with ${result.migrations.join(', ')}.`);
  lines.push('Any key that was revoked after that time works again, until it is revoked here too.');
  print(options, result, lines.join('\n'));
}

export function addBackupCommands(program: Command): void {
  program
    .command('backup')
    .description('save the whole database to a file, whether or not Tollgate is running')
    .argument('[file]', 'where to write it, or - for standard output (default: tollgate-<time>.backup)')
    .addOption(dataDirOption())
    .addOption(jsonOption())
    .action(backup);
  program
    .command('restore')
    .description('fill an empty database or data folder from a backup')
    .argument('<file>', 'the backup, or - for standard input')
    .addOption(dataDirOption())
    .option('--clear-redis', "delete Tollgate's counters at REDIS_URL")
    .option('--without-secret', 'go on although TOLLGATE_SECRET is lost, and with it all that was encrypted')
    .addOption(jsonOption())
    .action(restore);
}
