import type { Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { list } from '../options.ts';
import { details, print, table } from '../output.ts';

type Client = Record<'clientId' | 'name' | 'type', string> & { scopes: string[]; clientSecret?: string };
type Grant = Record<'grantId' | 'clientName' | 'memberEmail', string> & { scopes: string[] };

interface ClientOptions extends AdminOptions {
  name?: string;
  redirectUri?: string[];
  scopes?: string[];
  public?: boolean;
}

const REDIRECT_URI = ['--redirect-uri <uris...>', 'where members are sent back to, matched exactly'] as const;
const SCOPES = ['--scopes <scopes>', 'the most that it may ask for, separated by commas', list] as const;

const clientPath = (clientId: string): string => `/oauth-clients/${encodeURIComponent(clientId)}`;
const fieldsOf = ({ name, redirectUri, scopes }: ClientOptions): object => ({
  name,
  redirectUris: redirectUri,
  scopes,
});

async function showClient(options: AdminOptions, method: string, path: string, body?: object): Promise<void> {
  const client = await AdminClient.from(options).request<Client>(method, path, body);
  print(options, client, details(client) + (client.clientSecret ? '\n\nThe secret is shown only now.' : ''));
}

function addClientCommands(clients: Command): void {
  adminCommand(clients, 'create', "register a partner's app and show its secret once")
    .requiredOption('--name <name>', 'shown on the consent screen')
    .requiredOption(...REDIRECT_URI)
    .option(...SCOPES)
    .option('--public', 'for an app that cannot keep a secret')
    .action((options: ClientOptions) => {
      const type = options.public ? 'public' : 'confidential';
      return showClient(options, 'POST', '/oauth-clients', { ...fieldsOf(options), type });
    });

  adminCommand(clients, 'list', 'list the apps').action(async (options: AdminOptions) => {
    const all = await AdminClient.from(options).listAll<Client>('/oauth-clients', 'clients');
    print(
      options,
      all,
      table(all, { ID: (c) => c.clientId, NAME: (c) => c.name, TYPE: (c) => c.type, SCOPES: (c) => c.scopes }),
    );
  });

  adminCommand(clients, 'update <clientId>', 'change an app')
    .option('--name <name>')
    .option(...REDIRECT_URI)
    .option(...SCOPES)
    .action((clientId: string, options: ClientOptions) =>
      showClient(options, 'PATCH', clientPath(clientId), fieldsOf(options)),
    );

  adminCommand(clients, 'rotate-secret <clientId>', "replace an app's secret at once").action(
    (clientId: string, options: AdminOptions) => showClient(options, 'POST', `${clientPath(clientId)}/rotate-secret`),
  );

  adminCommand(clients, 'delete <clientId>', 'delete an app and end all its tokens').action(
    async (clientId: string, options: AdminOptions) => {
      print(options, await AdminClient.from(options).request('DELETE', clientPath(clientId)), `Deleted ${clientId}.`);
    },
  );
}

function addGrantCommands(grants: Command): void {
  adminCommand(grants, 'list <accountId>', "list an account's connected apps").action(
    async (accountId: string, options: AdminOptions) => {
      const all = await AdminClient.from(options).listAll<Grant>(`${accountPath(accountId)}/oauth-grants`, 'grants');
      print(
        options,
        all,
        table(all, {
          ID: (g) => g.grantId,
          APP: (g) => g.clientName,
          MEMBER: (g) => g.memberEmail,
          SCOPES: (g) => g.scopes,
        }),
      );
    },
  );

  adminCommand(grants, 'revoke <accountId> <grantId>', 'disconnect an app').action(
    async (accountId: string, grantId: string, options: AdminOptions) => {
      const path = `${accountPath(accountId)}/oauth-grants/${encodeURIComponent(grantId)}`;
      print(options, await AdminClient.from(options).request('DELETE', path), `Revoked ${grantId}.`);
    },
  );
}

export function addOAuthCommands(program: Command): void {
  const oauth = program.command('oauth').description("manage partners' apps");
  addClientCommands(oauth.command('clients').description('manage the apps that may ask for access'));
  addGrantCommands(oauth.command('grants').description('manage the access that members have given'));
}
