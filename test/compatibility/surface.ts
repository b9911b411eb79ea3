import 'reflect-metadata';
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { service as billing } from '@tollgate/billing';
import { loadEnvironment } from '@tollgate/config';
import { ERRORS, EVENTS } from '@tollgate/contracts';
import { service as keys } from '@tollgate/keys';
import { migrationsOf } from '@tollgate/service';
import { service as sessions } from '@tollgate/sessions';
import { StripeStandIn } from '@tollgate/stand-ins';
import { CHECKOUT, Installation, send } from '@tollgate/testing';
import { service as webhooks } from '@tollgate/webhooks';
import ts from 'typescript';
import { z } from 'zod';

export type Surface = Awaited<ReturnType<typeof readSurface>>;

const readJson = (path: string) => JSON.parse(readFileSync(join(CHECKOUT, path), 'utf8'));
const mapValues = (object: object, map) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value)]));

/** Loads the built command, and prints its tree where it would parse its arguments. */
const PRINT_COMMANDS = `
  import { Command } from 'commander';
  const describe = (command, parent) =>
    [command.name(), ...command.aliases()].flatMap((name) => [
      [parent + name, {
        arguments: command.registeredArguments.map(({ required }) => ({ required })),
        options: Object.fromEntries(command.options.flatMap((option) =>
          [option.long, option.short].filter(Boolean).map((flag) => [flag, {
            needsValue: option.required,
            takesValue: option.required || option.optional,
            mandatory: option.mandatory && option.defaultValue === undefined,
            choices: option.argChoices,
            variable: option.envVar,
          }]))),
      }],
      ...command.commands.flatMap((child) => describe(child, parent + name + ' ')),
    ]);
  Command.prototype.parseAsync = async function () {
    console.log(JSON.stringify(Object.fromEntries(describe(this, ''))));
  };
  await import('./dist/cli/main.js');`;

async function commands() {
  const args = ['--input-type=module', '--eval', PRINT_COMMANDS];
  return JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: CHECKOUT })).stdout);
}

function environmentVariables() {
  const read: Record<string, true> = {};
  loadEnvironment(new Proxy({}, { get: (_, name: string) => void (read[name] = true) }));
  return read;
}

/** Each metric's type, from a process that has every store and Stripe, and so registers them all. */
async function metrics() {
  const stripe = await StripeStandIn.start();
  const config = { stripe: { apiBase: stripe.url }, routes: [{ path: '/', upstream: stripe.url }] };
  let tollgate;
  try {
    tollgate = await Installation.start({ shape: 'replicas', env: stripe.env, config });
    const { text } = await send(tollgate.adminUrl, '/metrics');
    return Object.fromEntries([...text.matchAll(/^# TYPE (\S+) (\w+)$/gm)].map(([, name, type]) => [name, type]));
  } finally {
    await Promise.all([tollgate?.close(), stripe.close()]);
  }
}

/** The names of values and types, by entry point. */
function clientExports() {
  return mapValues(readJson('libs/client/package.json').exports, ({ types }) => {
    const path = join(CHECKOUT, 'libs/client', types);
    const program = ts.createProgram([path], { noLib: true, types: [], module: ts.ModuleKind.NodeNext });
    const checker = program.getTypeChecker();
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path)));
    return Object.fromEntries(exported.map(({ name }) => [name, true]));
  });
}

async function migrationHashes() {
  const hashes: Record<string, string> = {};
  for (const service of [keys, sessions, billing, webhooks]) {
    for (const Migration of migrationsOf(service)) {
      const [migration, hash] = [new Migration(), createHash('sha256')];
      await migration.up({ query: async (sql: string) => void hash.update(sql) });
      hashes[`${service.name}/${migration.name}`] = hash.digest('hex');
    }
  }
  return hashes;
}

/** All that a program written against this checkout may rely on. */
export async function readSurface() {
  return {
    openApi: readJson('docs/openapi.json'),
    settings: readJson('tollgate.schema.json'),
    chartValues: readJson('deploy/helm/values.schema.json'),
    events: mapValues(EVENTS, (schema) => z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' })),
    commands: await commands(),
    environmentVariables: environmentVariables(),
    errorStatuses: mapValues(ERRORS, ({ status }) => status),
    metrics: await metrics(),
    clientExports: clientExports(),
    migrations: await migrationHashes(),
  };
}
