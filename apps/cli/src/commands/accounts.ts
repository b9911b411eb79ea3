import { SetupError } from '@tollgate/config';
import { hashKey, isCompactKey, isWellFormedKey, lookupOfHash, lookupOfKey, ROLES } from '@tollgate/contracts';
import { Option, type Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { wholeNumber } from '../options.ts';
import { details, print, table } from '../output.ts';
import { overridesBody, withOverrideOptions } from './accounts-overrides.ts';

type Row = Record<string, unknown>;
type Options = AdminOptions & Record<string, string | undefined>;
type AuditEntry = Row & { actor: Record<'type' | 'id' | 'address', string | null> };

/** Sends one admin request, and prints the response with one field on each line. */
export async function requestAndPrint(
  options: AdminOptions,
  method: string,
  path: string,
  body?: object,
): Promise<void> {
  const data = await AdminClient.from(options).request<Row>(method, path, body);
  print(options, data, details(data));
}

export function reasonOption(): Option {
  return new Option('--reason <reason>').choices(['support', 'abuse']).default('support');
}

function withAccountFields(command: Command, required: boolean): Command {
  command
    .addOption(new Option('--name <name>').makeOptionMandatory(required))
    .addOption(new Option('--email <address>').makeOptionMandatory(required))
    .option('--plan <plan>')
    .option('--security-email <address>', 'who is told of leaks and abuse ("" for nobody else)')
    .option('--external-id <id>', 'your own id for this customer ("" for none)')
    .option('--stripe-customer <id>', 'such as cus_123 ("" for none)');
  return withOverrideOptions(command);
}

function accountFields(options: Options): Row {
  const { name, email, plan, securityEmail, externalId, stripeCustomer } = options;
  const orNull = (text: string | undefined): string | null | undefined => (text === '' ? null : text);
  return {
    name,
    email,
    plan,
    securityEmail: orNull(securityEmail),
    externalId: orNull(externalId),
    stripeCustomerId: orNull(stripeCustomer),
    overrides: overridesBody(options),
  };
}

async function listAccounts(text: string | undefined, options: Options): Promise<void> {
  const client = AdminClient.from(options);
  const find = (search: string | undefined): Promise<Row[]> =>
    client.listAll<Row>('/accounts', 'accounts', {
      search,
      plan: options.plan,
      suspended: options.suspended && 'true',
    });
  // A pasted key is sent as its lookup id. Text that only has a compact key's shape, as some ids do, is then sent as it is.
  const byHash = text && isCompactKey(text) ? await find(lookupOfHash(hashKey(text))) : [];
  const all = byHash.length > 0 ? byHash : await find(text && isWellFormedKey(text) ? lookupOfKey(text) : text);
  print(
    options,
    all,
    table(all, {
      ID: (a) => a.accountId,
      NAME: (a) => a.name,
      EMAIL: (a) => a.email,
      PLAN: (a) => a.plan,
      'EXTERNAL ID': (a) => a.externalId,
      SUSPENDED: (a) => a.suspensions,
    }),
  );
}

async function showAuditLog(accountId: string | undefined, options: Options): Promise<void> {
  const query = new URLSearchParams({
    limit: String(options.limit),
    ...(options.action && { action: options.action }),
  });
  const path = `${accountId === undefined ? '' : accountPath(accountId)}/audit-log?${query.toString()}`;
  const { entries } = await AdminClient.from(options).request<{ entries: AuditEntry[] }>('GET', path);
  print(
    options,
    entries,
    table(entries, {
      WHEN: (e) => e.occurredAt,
      WHAT: (e) => e.action,
      TARGET: (e) => e.targetId,
      WHO: (e) => e.actor.id ?? e.actor.type,
      FROM: (e) => e.actor.address,
    }),
  );
}

function addMemberCommands(members: Command): void {
  const path = (accountId: string, memberId?: string): string =>
    `${accountPath(accountId)}/members${memberId === undefined ? '' : `/${encodeURIComponent(memberId)}`}`;
  const role = (): Option => new Option('--role <role>').choices(ROLES);

  adminCommand(members, 'list <accountId>', 'list members').action(async (accountId: string, options: Options) => {
    const all = await AdminClient.from(options).listAll<Row>(path(accountId), 'members');
    print(options, all, table(all, { ID: (m) => m.memberId, EMAIL: (m) => m.email, ROLE: (m) => m.role }));
  });
  adminCommand(members, 'invite <accountId> <email>', 'add a member, and mail them a link')
    .addOption(role().default('member'))
    .action((accountId: string, email: string, options: Options) =>
      requestAndPrint(options, 'POST', path(accountId), { email, role: options.role }),
    );
  adminCommand(members, 'update <accountId> <memberId>', "change a member's role")
    .addOption(role().makeOptionMandatory())
    .action((accountId: string, memberId: string, options: Options) =>
      requestAndPrint(options, 'PATCH', path(accountId, memberId), { role: options.role }),
    );
  adminCommand(members, 'remove <accountId> <memberId>', 'remove a member').action(
    (accountId: string, memberId: string, options: Options) =>
      requestAndPrint(options, 'DELETE', path(accountId, memberId)),
  );
}

export function addAccountCommands(program: Command): void {
  const accounts = program.command('accounts').description('manage accounts and their members');

  withAccountFields(adminCommand(accounts, 'create', 'create an account'), true).action((options: Options) =>
    requestAndPrint(options, 'POST', '/accounts', accountFields(options)),
  );
  adminCommand(accounts, 'list [search]', "list accounts, or find them by name, address, any id or a key's prefix")
    .alias('search')
    .option('--plan <plan>')
    .option('--suspended', 'only those that are')
    .action(listAccounts);
  adminCommand(accounts, 'show <accountId>', 'show an account').action((accountId: string, options: Options) =>
    requestAndPrint(options, 'GET', accountPath(accountId)),
  );
  withAccountFields(adminCommand(accounts, 'update <accountId>', 'change an account'), false).action(
    (accountId: string, options: Options) =>
      requestAndPrint(options, 'PATCH', accountPath(accountId), accountFields(options)),
  );
  adminCommand(accounts, 'suspend <accountId>', "stop all of an account's calls")
    .addOption(reasonOption())
    .action((accountId: string, options: Options) =>
      requestAndPrint(options, 'POST', `${accountPath(accountId)}/suspensions`, { reason: options.reason }),
    );
  adminCommand(accounts, 'restore <accountId>', 'lift one reason for a suspension')
    .addOption(reasonOption())
    .action((accountId: string, options: Options) =>
      requestAndPrint(options, 'DELETE', `${accountPath(accountId)}/suspensions/${options.reason}`),
    );
  adminCommand(accounts, 'erase <accountId>', 'delete an account and all that belongs to it')
    .option('--yes', 'confirm, as it cannot be undone')
    .option('--cancel-subscription', 'also cancel its subscription in Stripe, which otherwise goes on charging')
    .action(async (accountId: string, options: Options) => {
      if (!options.yes)
        throw new SetupError(
          "This deletes the account's keys, members and history for good. Add --yes to go on, and --cancel-subscription to stop Stripe from charging for it.",
        );
      const path = accountPath(accountId) + (options.cancelSubscription ? '?cancelSubscription=true' : '');
      print(options, await AdminClient.from(options).request('DELETE', path), `Erased ${accountId}.`);
    });
  adminCommand(accounts, 'audit [accountId]', "show the newest entries of one account's audit log, or of all")
    .option('--action <action>', 'such as key.revoked, or key for all of that kind')
    .option('--limit <count>', 'at most 200', wholeNumber(1, 200), 50)
    .action(showAuditLog);
  addMemberCommands(accounts.command('members').description("manage an account's members"));
}
