import { writeFileSync } from 'node:fs';
import {
  apiDocsOf,
  configWarnings,
  fileErrorReason,
  loadEnvironment,
  operationsOf,
  parseConfig,
  readLogo,
  readOpenApiFile,
  SetupError,
  systemErrorCode,
  unservedOperations,
} from '@tollgate/config';
import type { Command } from 'commander';
import { configOption, dataDirOption, jsonOption, readConfig } from '../options.ts';
import { print, printWarnings, table, type OutputOptions } from '../output.ts';
import { configFromOpenApi } from '../onboarding/config-from-openapi.ts';
import { starterConfig } from '../onboarding/starter-config.ts';

interface InitOptions extends OutputOptions {
  upstream: string;
  openapi?: string;
}

function init(file: string, options: InitOptions): void {
  const { upstream, openapi } = options;
  parseConfig({ routes: [{ path: '/', upstream }] });
  const { text, warnings } =
    openapi === undefined
      ? { text: starterConfig(upstream), warnings: [] }
      : configFromOpenApi(openapi, upstream, file);
  try {
    writeFileSync(file, text, { flag: 'wx' });
  } catch (error) {
    if (systemErrorCode(error) === 'EEXIST') throw new SetupError(`${file} is there already, and was left as it is.`);
    throw new SetupError(`Cannot write ${file}: ${fileErrorReason(error)}.`);
  }
  printWarnings(options, warnings);
  print(options, { file, warnings }, `Wrote ${file}. Run it with: tollgate start --config ${file}`);
}

async function check(options: OutputOptions & { config?: string; connect?: boolean; dataDir: string }): Promise<void> {
  const config = readConfig(options.config, process.env);
  const env = loadEnvironment(process.env);
  const warnings = configWarnings(config, env);
  if (config.storefront?.logo) readLogo(config.storefront.logo);
  const openApiFile = config.storefront?.openapi;
  if (openApiFile) {
    const document = readOpenApiFile(openApiFile);
    // Refuses what a start would.
    apiDocsOf(document, config);
    warnings.push(...unservedOperations(config, operationsOf(document)));
  }
  const [routes, plans] = [config.routes.length, Object.keys(config.plans).length];
  const connections = options.connect
    ? await (await import('../check/connections.ts')).checkConnections(config, env, options.dataDir)
    : undefined;
  const success = !connections?.some(({ status }) => status === 'failed');
  const lines = [`The configuration is valid. Routes: ${routes}. Plans: ${plans}.`];
  if (connections)
    lines.push(table(connections, { STATUS: (c) => c.status, CHECK: (c) => c.name, RESULT: (c) => c.message }));
  print(options, { success, routes, plans, warnings, connections }, lines.join('\n\n'));
  printWarnings(options, warnings);
  // A check that timed out may still hold a socket, which would keep the process alive.
  if (connections) process.stdout.write('', () => process.exit(success ? 0 : 1));
}

async function migrate(options: OutputOptions & { dataDir: string }): Promise<void> {
  const ran = await (await import('../running/migrate.ts')).migrateAll(options.dataDir);
  const lines = Object.entries(ran).map(
    ([name, all]) => `${name}: ${all.length > 0 ? `ran ${all.join(', ')}` : 'up to date'}`,
  );
  print(options, ran, lines.join('\n'));
}

export function addSetupCommands(program: Command): void {
  program
    .command('init')
    .description('write a configuration file to start from')
    .argument('[file]', 'where to write it', 'tollgate.yaml')
    .option('--upstream <url>', 'the API to protect', 'http://127.0.0.1:9000')
    .option('--openapi <file>', 'write a route for each path of this Swagger 2 or OpenAPI 3 file')
    .addOption(jsonOption())
    .action(init);
  program
    .command('check')
    .description('check the configuration and the environment')
    .option('--connect', 'also try each store, the mail server and the upstreams')
    .addOption(configOption())
    .addOption(dataDirOption())
    .addOption(jsonOption())
    .action(check);
  program
    .command('migrate')
    .description("bring the database's schemas up to date")
    .addOption(dataDirOption())
    .addOption(jsonOption())
    .action(migrate);
}
