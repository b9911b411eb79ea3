import { fileErrorReason, problemsIn } from './setup-error.ts';
import { readTextFile } from './text-file.ts';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;
const SERVICES = ['keys', 'sessions', 'billing', 'webhooks'] as const;
const REDIS_SCHEMES = ['redis', 'rediss', 'redis+sentinel', 'rediss+sentinel', 'redis+cluster', 'rediss+cluster'];
const MIN_SECRET_LENGTH = 32;
const MAX_FILE_BYTES = 64_000;

export type LogLevel = (typeof LOG_LEVELS)[number];

export interface Environment {
  adminToken?: string;
  /** Newest first. */
  secrets: string[];
  upstreamSecret?: string;
  databaseUrl?: string;
  redisUrl?: string;
  /** One or more servers, separated by commas. */
  natsUrl?: string;
  /** The text of a .creds file. */
  natsCredentials?: string;
  stripeSecretKey?: string;
  stripeWebhookSecrets: string[];
  turnstileSecret?: string;
  smtpUrl?: string;
  logLevel: LogLevel;
  serviceUrls: Partial<Record<(typeof SERVICES)[number], string>>;
}

/** Returns what is wrong with a value, if anything. It never quotes the value, which may be a secret. */
type Check = (value: string) => string | undefined;

const split = (value = ''): string[] => value.split(',').flatMap((part) => part.trim() || []);

const each =
  (check: Check): Check =>
  (value) =>
    split(value).length > 0 ? split(value).map(check).find(Boolean) : 'holds nothing but commas';

const longSecret: Check = (value) =>
  value.length < MIN_SECRET_LENGTH
    ? `must be at least ${MIN_SECRET_LENGTH} characters long. Make one with: openssl rand -hex 32`
    : undefined;

const headerSecret: Check = (value) =>
  /^[!-~]+$/.test(value) ? longSecret(value) : 'travels in a header, so it must be ASCII with no spaces';

const url =
  (...schemes: string[]): Check =>
  (value) => {
    const scheme = schemes.find((one) => value.startsWith(`${one}://`));
    if (!scheme) return `must start with ${schemes.map((one) => `${one}://`).join(' or ')}`;
    const [, login = '', hosts = '', rest = ''] = /^[^:]+:\/\/([^/?#]*@)?([^/?#]*)(.*)$/s.exec(value) ?? [];
    // PostgreSQL may name a socket in the query, in place of a host.
    const named = scheme.startsWith('postgres') ? hosts || 'localhost' : hosts;
    const parses = (host: string): boolean => host !== '' && URL.canParse(`${scheme}://${login}${host}${rest}`);
    const valid = scheme.includes('+') ? named.split(',').every(parses) : !named.includes(',') && parses(named);
    if (!valid) return 'is not a valid URL. Check its host and port, and percent-encode any / ? # in a password';
    if (scheme.endsWith('+sentinel') && !/^\/[^/?#]/.test(rest)) return "must end with the master's name: /mymaster";
    return undefined;
  };

const logLevel: Check = (value) =>
  LOG_LEVELS.some((level) => level === value.toLowerCase()) ? undefined : `must be one of ${LOG_LEVELS.join(', ')}`;

export type Variables = Readonly<Record<string, string | undefined>>;

/** The value of NAME, or the text of the file that NAME_FILE names. */
export function readSecret(env: Variables, name: string): { value?: string; fromFile?: boolean; problem?: string } {
  const [value, path] = [name, `${name}_FILE`].map((one) => env[one]?.trim() || undefined);
  if (!path) return { value };
  if (value) return { problem: `${name} and ${name}_FILE are both set. Keep one` };
  try {
    return { value: readTextFile(path, MAX_FILE_BYTES).trim() || undefined, fromFile: true };
  } catch (error) {
    // The path stays out of the message: it may be the secret itself, set under the wrong name.
    return { problem: `${name}_FILE cannot be read: ${fileErrorReason(error)}` };
  }
}

/** Reads Tollgate's variables. An empty one counts as unset. Throws one SetupError that lists every problem. */
export function loadEnvironment(env: Variables): Environment {
  const problems: string[] = [];
  const given = (name: string): string | undefined => env[name]?.trim() || undefined;

  function checked(name: string, value: string | undefined, check?: Check): string | undefined {
    const problem = value && check?.(value);
    if (problem) problems.push(`${name} ${problem}`);
    return value;
  }

  const plain = (name: string, check: Check): string | undefined => checked(name, given(name), check);

  function secret(name: string, check?: Check): string | undefined {
    const { value, fromFile, problem } = readSecret(env, name);
    if (problem) problems.push(problem);
    return checked(fromFile ? `${name} (from ${name}_FILE)` : name, value, check);
  }

  const level = plain('TOLLGATE_LOG_LEVEL', logLevel)?.toLowerCase();
  const environment: Environment = {
    adminToken: secret('TOLLGATE_ADMIN_TOKEN', headerSecret),
    secrets: split(secret('TOLLGATE_SECRET', each(longSecret))),
    upstreamSecret: secret('TOLLGATE_UPSTREAM_SECRET', headerSecret),
    databaseUrl: secret('DATABASE_URL', url('postgres', 'postgresql')),
    redisUrl: secret('REDIS_URL', url(...REDIS_SCHEMES)),
    natsUrl: split(secret('NATS_URL', each(url('nats', 'tls')))).join(',') || undefined,
    natsCredentials: secret('NATS_CREDS', (value) =>
      value.includes('BEGIN NATS USER JWT')
        ? undefined
        : 'must be the text of a .creds file. A path goes in NATS_CREDS_FILE',
    ),
    stripeSecretKey: secret('STRIPE_SECRET_KEY', (value) =>
      value.startsWith('pk_') ? 'is a publishable key. Use a secret or a restricted one' : undefined,
    ),
    stripeWebhookSecrets: split(secret('STRIPE_WEBHOOK_SECRET')),
    turnstileSecret: secret('TURNSTILE_SECRET'),
    smtpUrl: secret('SMTP_URL', url('smtp', 'smtps')),
    logLevel: LOG_LEVELS.find((one) => one === level) ?? 'info',
    serviceUrls: {},
  };
  for (const service of SERVICES) {
    const address = plain(`TOLLGATE_${service.toUpperCase()}_URL`, url('http', 'https'));
    if (address) environment.serviceUrls[service] = address.replace(/\/+$/, '');
  }
  if (problems.length > 0) throw problemsIn('The environment', problems);
  return environment;
}
