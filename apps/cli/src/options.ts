import { existsSync } from 'node:fs';
import { loadConfigFile, SetupError, type ConfigFile, type Variables } from '@tollgate/config';
import { InvalidArgumentError, Option } from 'commander';

const CONFIG_NAMES = ['tollgate.yaml', 'tollgate.yml', 'tollgate.json'];

export const DEFAULT_DATA_DIR = '.tollgate';

export const jsonOption = (): Option => new Option('--json', 'print JSON, for scripts');

export const configOption = (): Option =>
  new Option('-c, --config <file>', 'the configuration (default: ./tollgate.yaml)').env('TOLLGATE_CONFIG');

export const dataDirOption = (): Option =>
  new Option('--data-dir <dir>', 'where an embedded installation keeps its data')
    .env('TOLLGATE_DATA_DIR')
    .default(DEFAULT_DATA_DIR);

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

/** For an option that may be repeated, or hold a list with commas. */
export function list(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').flatMap((item) => item.trim() || [])];
}

/** With `env`, the variables that upstreams' headers name must be in it. */
export function readConfig(path = CONFIG_NAMES.find((name) => existsSync(name)), env?: Variables): ConfigFile {
  if (path) return loadConfigFile(path, env);
  throw new SetupError(
    'There is no tollgate.yaml here. Write one with "tollgate init", or name one with --config.\n' +
      '"tollgate start" also runs without one, with --upstream URL or --demo.',
  );
}
