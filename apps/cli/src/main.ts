import { readFileSync } from 'node:fs';
import { SetupError } from '@tollgate/config';
import { Command } from 'commander';
import { addAccountCommands } from './commands/accounts.ts';
import { addBillingCommands } from './commands/billing.ts';
import { addCreditCommands } from './commands/credits.ts';
import { addEventCommands } from './commands/events.ts';
import { addBackupCommands } from './commands/backup.ts';
import { addKeyCommands } from './commands/keys.ts';
import { addOpenApiCommand } from './commands/openapi.ts';
import { addLoginLinkCommand } from './commands/login-link.ts';
import { addOAuthCommands } from './commands/oauth.ts';
import { addReloadCommand } from './commands/reload.ts';
import { addRequestCommands } from './commands/requests.ts';
import { addRunCommands } from './commands/run.ts';
import { addSetupCommands } from './commands/setup.ts';
import { waitForDistantServers } from './connect-timeout.ts';
import { printFailure } from './output.ts';

// This file runs as dist/cli/main.js.
const manifest = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};

const program = new Command('tollgate')
  .description('An access gateway for people who sell an API')
  .version(manifest.version)
  .showHelpAfterError('Add --help for the options.');

waitForDistantServers();

addRunCommands(program);
addSetupCommands(program);
addReloadCommand(program);
addBackupCommands(program);
addAccountCommands(program);
addKeyCommands(program);
addCreditCommands(program);
addRequestCommands(program);
addBillingCommands(program);
addEventCommands(program);
addOpenApiCommand(program);
addLoginLinkCommand(program);
addOAuthCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  // Any other error is a bug, so its stack trace is printed.
  if (!(error instanceof SetupError)) throw error;
  printFailure(error, process.argv.includes('--json'));
  process.exit(1);
}
