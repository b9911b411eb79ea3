import { readFileSync } from 'node:fs';
import { fileErrorReason, parseDuration, SetupError } from '@tollgate/config';
import { InvalidArgumentError, type Command } from 'commander';
import { list, wholeNumber } from '../options.ts';

export interface KeySettings {
  name?: string;
  scopes?: string[];
  /** An ISO time, or "never". */
  expires?: string;
  allowedIps?: string[];
  allowedOrigins?: string[];
  rateLimits?: object[];
  spendLimit?: object | 'none';
  maxConcurrent?: number;
  metadata?: unknown;
  turnstileInvisible?: boolean;
  turnstileSecretFile?: string;
}

export function seconds(text: string): number {
  const ms = /^\d+$/.test(text) ? Number(text) * 1_000 : parseDuration(text);
  if (ms === undefined) throw new InvalidArgumentError('It must be a duration such as 0s, 5m or 2d.');
  return Math.ceil(ms / 1_000);
}

export function expiry(text: string): string {
  if (text === 'never') return text;
  const ttl = parseDuration(text);
  if (ttl !== undefined && ttl < 1e14) return new Date(Date.now() + ttl).toISOString();
  if (/^\d{4}-\d\d-\d\d(T|$)/.test(text)) return text.includes('T') ? text : `${text}T00:00:00Z`;
  throw new InvalidArgumentError('It must be a duration such as 30d, a date such as 2030-01-31, or never.');
}

export function rateLimits(text: string, earlier: object[] = []): object[] {
  const limits = list(text).map((item) => {
    const [, limit, window] = /^(\d+)\/(\w+)$/.exec(item) ?? [];
    if (!window) throw new InvalidArgumentError('It must be calls and a window, such as 100/1m.');
    return { limit: Number(limit), window };
  });
  return [...earlier, ...limits];
}

function spendLimit(text: string): object | 'none' {
  if (text === 'none') return text;
  const [, amount, per] = /^(\d+)\/(day|month|total)$/.exec(text) ?? [];
  if (!per)
    throw new InvalidArgumentError('It must be minor units and day, month or total, such as 5000/month, or none.');
  return { amountMinor: Number(amount), per };
}

function json(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('It must be a JSON object.');
  }
}

export function withKeySettings(command: Command): Command {
  return command
    .option('--scopes <scopes>', 'separated by commas, as are the other lists ("" for none)', list)
    .option('--expires <when>', 'such as 30d, 2030-01-31 or never', expiry)
    .option('--allowed-ips <ranges>', 'addresses and CIDR ranges', list)
    .option('--allowed-origins <origins>', 'the sites that may use a publishable key', list)
    .option('--rate-limits <limits>', 'such as 10/1s,1000/1d', rateLimits)
    .option('--spend-limit <limit>', 'in minor units, such as 5000/month, or none', spendLimit)
    .option('--max-concurrent <calls>', 'open calls at once (0 for no limit of its own)', wholeNumber(0, 1_000_000))
    .option('--metadata <json>', 'an object of your own', json)
    .option('--turnstile-invisible', "a publishable key's widget is invisible")
    .option('--no-turnstile-invisible')
    .option('--turnstile-secret-file <file>', 'holds the secret of its own widget ("" for none)');
}

function readSecretFile(file: string): string {
  try {
    return readFileSync(file, 'utf8').trim();
  } catch (error) {
    throw new SetupError(`Cannot read ${file}: ${fileErrorReason(error)}.`);
  }
}

export function keySettingsBody(settings: KeySettings): object {
  const {
    name,
    scopes,
    expires,
    allowedIps,
    allowedOrigins,
    rateLimits,
    metadata,
    turnstileSecretFile: file,
  } = settings;
  const secret = file === undefined ? undefined : file === '' ? null : readSecretFile(file);
  return {
    ...{ name, scopes, allowedIps, allowedOrigins, rateLimits, metadata },
    spendLimit: settings.spendLimit === 'none' ? null : settings.spendLimit,
    maxConcurrent: settings.maxConcurrent === 0 ? null : settings.maxConcurrent,
    expiresAt: expires === 'never' ? null : expires,
    turnstile: { invisible: settings.turnstileInvisible, secret },
  };
}
