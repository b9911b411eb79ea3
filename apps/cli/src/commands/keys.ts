import type { Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { list } from '../options.ts';
import { details, print, table } from '../output.ts';

type Key = Record<'keyId' | 'name' | 'keyPrefix' | 'status', string>;

export function addKeyCommands(program: Command): void {
  const keys = program.command('keys').description('manage API keys');

  adminCommand(keys, 'create <accountId>', 'create a key and show it once')
    .requiredOption('--name <name>')
    .option('--scopes <scopes>', 'separated by commas', list)
    .action(async (accountId: string, options: AdminOptions & { name: string; scopes?: string[] }) => {
      const { name, scopes } = options;
      const key = await AdminClient.from(options).call<Key>('POST', `${accountPath(accountId)}/api-keys`, {
        name,
        scopes,
      });
      print(options, key, details(key));
    });

  adminCommand(keys, 'list <accountId>', "list an account's keys").action(
    async (accountId: string, options: AdminOptions) => {
      const all = await AdminClient.from(options).all<Key>(`${accountPath(accountId)}/api-keys`, 'keys');
      print(
        options,
        all,
        table(all, { ID: (k) => k.keyId, NAME: (k) => k.name, PREFIX: (k) => k.keyPrefix, STATUS: (k) => k.status }),
      );
    },
  );

  adminCommand(keys, 'revoke <accountId> <keyId>', 'revoke a key for good').action(
    async (accountId: string, keyId: string, options: AdminOptions) => {
      const key = await AdminClient.from(options).call<Key>(
        'DELETE',
        `${accountPath(accountId)}/api-keys/${encodeURIComponent(keyId)}`,
      );
      print(options, key, `Revoked ${key.keyId}.`);
    },
  );
}
