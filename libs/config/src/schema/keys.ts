import { KEY_FORMATS } from '@tollgate/contracts';
import { z } from 'zod';
import { duration } from '../duration.ts';
import { headerName, hostName, httpUrl, scopeName } from './values.ts';

const prefix = z.string().regex(/^[A-Za-z][A-Za-z0-9_]{0,22}_$/, 'must be 2 to 24 letters, digits and _, ending in _');

const HTTP_HEADERS =
  /^((proxy-)?authorization|cookie|host|origin|referer|connection|upgrade|expect|te|via|user-agent|traceparent|(content|transfer|accept|sec|x-forwarded)(-.*)?|x-request-id)$/i;

export const keysSection = z.strictObject({
  headers: z
    .array(
      headerName.refine((name) => !HTTP_HEADERS.test(name), 'has a meaning of its own in HTTP, and cannot be listed'),
    )
    .max(10)
    .default(['X-Api-Key'])
    .describe(
      "The headers that may carry a key, besides Authorization. Tollgate's own routes always take X-Api-Key too",
    ),
  basicAuth: z
    .boolean()
    .default(false)
    .describe('Whether a key may be the user name of HTTP basic auth: `curl -u KEY:`'),
  format: z
    .enum(KEY_FORMATS)
    .default('standard')
    .describe('How new keys look. `compact` is the prefix and 24 random characters. Keys of both formats always work'),
  prefixes: z
    .strictObject({
      secretLive: prefix.default('sk_live_').describe('How new live secret keys begin'),
      secretTest: prefix.default('sk_test_').describe('How new secret test keys begin'),
      publishableLive: prefix.default('pk_live_').describe('How new live publishable keys begin'),
      publishableTest: prefix.default('pk_test_').describe('How new publishable test keys begin'),
    })
    .refine((all) => new Set(Object.values(all)).size === 4, 'must all differ')
    .prefault({}),
  defaultScopes: z.array(scopeName).max(100).default([]).describe('What a key gets when its creator names no scopes'),
  defaultTtl: z
    .union([z.literal('never'), duration(1_000)], 'must be a duration such as 90d, or never')
    .prefault('90d')
    .describe('The life of a secret key whose creator names no expiry'),
  rotationGrace: duration(0).prefault('5m').describe('How long the old key works after a rotation'),
  maxRotationGrace: duration(0).prefault('30d').describe('The longest grace that a rotation may ask for'),
  maxActivePerName: z.int().min(1).max(1_000).default(2).describe('Keys of one account that may share a name'),
  auditRetention: duration(86_400_000).prefault('730d').describe('How long the audit log keeps an entry'),
  leaks: z
    .strictObject({
      githubKeysUrl: httpUrl
        .default('https://api.github.com/meta/public_keys/secret_scanning')
        .describe('Where GitHub publishes the keys that sign its leak reports'),
    })
    .prefault({}),
  hosts: z
    .strictObject({
      live: z.array(hostName).max(20).default([]).describe('These refuse test keys'),
      test: z.array(hostName).max(20).default([]).describe('These refuse live keys'),
    })
    .prefault({})
    .describe('Host names that take the keys of one environment only'),
});
