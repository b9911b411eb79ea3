import type { Command } from 'commander';
import { AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { details, print, table } from '../output.ts';

type Account = Record<'accountId' | 'name' | 'email' | 'plan', string>;

export function addAccountCommands(program: Command): void {
  const accounts = program.command('accounts').description('manage accounts');

  adminCommand(accounts, 'create', 'create an account')
    .requiredOption('--name <name>')
    .requiredOption('--email <address>')
    .option('--plan <plan>')
    .action(async (options: AdminOptions & Partial<Account>) => {
      const { name, email, plan } = options;
      const account = await AdminClient.from(options).call<Account>('POST', '/accounts', { name, email, plan });
      print(options, account, details(account));
    });

  adminCommand(accounts, 'list', 'list accounts').action(async (options: AdminOptions) => {
    const all = await AdminClient.from(options).all<Account>('/accounts', 'accounts');
    print(
      options,
      all,
      table(all, { ID: (a) => a.accountId, NAME: (a) => a.name, EMAIL: (a) => a.email, PLAN: (a) => a.plan }),
    );
  });
}
