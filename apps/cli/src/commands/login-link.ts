import type { Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { print } from '../output.ts';

export function addLoginLinkCommand(program: Command): void {
  adminCommand(program, 'login-link <accountId>', "print a single-use link that opens an account's dashboard")
    .option('--email <address>', "the member to sign in (default: the account's first admin)")
    .action(async (accountId: string, options: AdminOptions & { email?: string }) => {
      const path = `${accountPath(accountId)}/login-links`;
      const link = await AdminClient.from(options).request<{ url: string }>('POST', path, { email: options.email });
      print(options, link, link.url);
    });
}
