import { Option, type Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { details, print, table } from '../output.ts';
import { requestAndPrint, reasonOption } from './accounts.ts';
import { addImportCommand } from './keys-import.ts';
import { expiry, keySettingsBody, seconds, withKeySettings, type KeySettings } from './keys-settings.ts';

type Key = Record<string, unknown> & { keyId: string; rawKey?: string };
type Options = AdminOptions & KeySettings & Partial<Record<'type' | 'environment' | 'status' | 'reason', string>>;

function keysPath(accountId: string, keyId?: string): string {
  return `${accountPath(accountId)}/api-keys${keyId === undefined ? '' : `/${encodeURIComponent(keyId)}`}`;
}

function withTypeOptions(command: Command): Command {
  return command
    .addOption(new Option('--type <type>').choices(['secret', 'publishable']))
    .addOption(new Option('--environment <environment>').choices(['live', 'test']));
}

async function issue(options: Options, path: string, body: object): Promise<void> {
  const key = await AdminClient.from(options).request<Key>('POST', path, body);
  const { rawKey, ...rest } = key;
  print(options, key, `${details(rest)}\n\nCopy the key now, as it is not shown again:\n\n${rawKey}`);
}

async function listKeys(accountId: string, options: Options): Promise<void> {
  const { status, type, environment } = options;
  const all = await AdminClient.from(options).listAll<Key>(keysPath(accountId), 'keys', { status, type, environment });
  print(
    options,
    all,
    table(all, {
      ID: (k) => k.keyId,
      NAME: (k) => k.name,
      PREFIX: (k) => k.keyPrefix,
      STATUS: (k) => k.status,
      CALLS: (k) => k.totalCalls,
      'LAST USED': (k) => k.lastUsedAt,
      ENDS: (k) => k.revokedAt ?? k.graceEndsAt ?? k.expiresAt,
    }),
  );
}

export function addKeyCommands(program: Command): void {
  const keys = program.command('keys').description('manage API keys');
  const keyCommand = (name: string, description: string): Command =>
    adminCommand(keys, `${name} <accountId> <keyId>`, description);

  withKeySettings(
    withTypeOptions(
      adminCommand(keys, 'create <accountId>', 'create a key and show it once').requiredOption('--name <name>'),
    ),
  ).action((accountId: string, options: Options) => {
    const { type, environment } = options;
    return issue(options, keysPath(accountId), { ...keySettingsBody(options), type, environment });
  });
  withTypeOptions(adminCommand(keys, 'list <accountId>', "list an account's keys"))
    .addOption(
      new Option('--status <status>', 'active and suspended ones by default').choices([
        'active',
        'suspended',
        'revoked',
        'expired',
        'all',
      ]),
    )
    .action(listKeys);
  keyCommand('show', 'show a key').action((accountId: string, keyId: string, options: Options) =>
    requestAndPrint(options, 'GET', keysPath(accountId, keyId)),
  );
  withKeySettings(keyCommand('update', 'change a key').option('--name <name>')).action(
    (accountId: string, keyId: string, options: Options) =>
      requestAndPrint(options, 'PATCH', keysPath(accountId, keyId), keySettingsBody(options)),
  );
  keyCommand('rotate', 'replace a key, and show the new one once')
    .option('--grace <duration>', 'how long the old key goes on working, such as 0s or 1h', seconds)
    .option('--expires <when>', 'such as 30d, 2030-01-31 or never', expiry)
    .action((accountId: string, keyId: string, options: Options & { grace?: number }) => {
      const expiresAt = options.expires === 'never' ? null : options.expires;
      return issue(options, `${keysPath(accountId, keyId)}/rotate`, { graceSeconds: options.grace, expiresAt });
    });
  keyCommand('revoke', 'revoke a key for good').action(async (accountId: string, keyId: string, options: Options) => {
    const key = await AdminClient.from(options).request<Key>('DELETE', keysPath(accountId, keyId));
    print(options, key, `Revoked ${key.keyId}.`);
  });
  keyCommand('suspend', 'stop a key until it is restored')
    .addOption(reasonOption())
    .action((accountId: string, keyId: string, options: Options) =>
      requestAndPrint(options, 'POST', `${keysPath(accountId, keyId)}/suspensions`, { reason: options.reason }),
    );
  keyCommand('restore', 'lift one reason for a suspension')
    .addOption(reasonOption())
    .action((accountId: string, keyId: string, options: Options) =>
      requestAndPrint(options, 'DELETE', `${keysPath(accountId, keyId)}/suspensions/${options.reason}`),
    );
  addImportCommand(keys);
}
