import { Readable } from 'node:stream';
import { inspectNats } from '@tollgate/bus';
import type { ConfigFile, Environment } from '@tollgate/config';
import { inspectRedis } from '@tollgate/counters';
import { runCheck, type Check, type CheckResult, type Inspection } from './check-result.ts';
import { inspectEmbeddedPostgres, inspectPostgres } from './postgres.ts';
import { inspectSmtp } from './smtp.ts';
import { upstreamChecks } from './upstreams.ts';

const MAX_CONCURRENT_CHECKS = 32;

function storeChecks(env: Environment, dataDir: string): Check[] {
  const { databaseUrl, redisUrl, natsUrl, smtpUrl } = env;
  const noMail: Inspection = databaseUrl
    ? { detail: 'SMTP_URL is not set', warnings: ['No mail can be sent'] }
    : { detail: 'SMTP_URL is not set, so mail is written to the data folder' };
  return [
    {
      name: 'PostgreSQL',
      run: () => (databaseUrl ? inspectPostgres(databaseUrl, env.secrets) : inspectEmbeddedPostgres(dataDir)),
    },
    {
      name: 'Redis',
      run: () => (redisUrl ? inspectRedis(redisUrl) : { detail: 'REDIS_URL is not set, so only one process can run' }),
    },
    {
      name: 'NATS',
      run: () =>
        natsUrl
          ? inspectNats({ url: natsUrl, credentials: env.natsCredentials })
          : { detail: 'NATS_URL is not set, so events stay in the process' },
    },
    { name: 'SMTP', run: () => (smtpUrl ? inspectSmtp(smtpUrl) : noMail) },
  ];
}

/** Tries each store, the mail server and each upstream. It changes nothing, and one failure hides no other. */
export function checkConnections(config: ConfigFile, env: Environment, dataDir: string): Promise<CheckResult[]> {
  const checks = Readable.from([...storeChecks(env, dataDir), ...upstreamChecks(config, env)]);
  return checks.map((check: Check) => runCheck(check), { concurrency: MAX_CONCURRENT_CHECKS }).toArray() as Promise<
    CheckResult[]
  >;
}
