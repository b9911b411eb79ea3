import { SERVICES } from '@tollgate/contracts';
import { Argument, Option, type Command } from 'commander';
import { configOption, dataDirOption, wholeNumber } from '../options.ts';
import type { ListenOptions } from '../running/ports.ts';
import type { StartOptions } from '../running/start.ts';

const SERVICE_NAMES = ['gateway', ...SERVICES] as const;

function withPorts(command: Command): Command {
  const port = wholeNumber(0, 65_535);
  return command
    .addOption(configOption())
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--port <port>', 'the public port', port, 8080)
    .option('--admin-host <address>', 'the address for the admin port (default: that of --host)')
    .option('--admin-port <port>', 'the admin port', port, 8081)
    .option('--drain-delay <seconds>', 'at SIGTERM, how long to fail /readyz and still serve', wholeNumber(0, 300), 0);
}

/** The servers are imported lazily, so that other commands start quickly. */
export function addRunCommands(program: Command): void {
  withPorts(program.command('start').description('run the whole of Tollgate in one process'))
    .addOption(
      new Option('--upstream <url>', 'protect this API, with no configuration file').conflicts(['config', 'demo']),
    )
    .addOption(new Option('--demo', 'run with a small demo API, account and key').conflicts('config'))
    .addOption(dataDirOption())
    .action(async (options: StartOptions) => (await import('../running/start.ts')).start(options));

  withPorts(program.command('serve').description('run one service'))
    .addArgument(new Argument('<service>').choices(SERVICE_NAMES))
    .option('--no-migrate', 'leave migrations to "tollgate migrate"')
    .action(
      async (service: (typeof SERVICE_NAMES)[number], options: ListenOptions & { config?: string; migrate: boolean }) =>
        (await import('../running/serve.ts')).serve(service, options),
    );
}
