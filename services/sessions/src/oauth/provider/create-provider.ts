import { timingSafeEqual } from 'node:crypto';
import type { Queries } from '@tollgate/bus';
import { hashKey, OAUTH_TOKEN_PREFIX } from '@tollgate/contracts';
import type { Runtime } from '@tollgate/runtime';
import type { JWK } from 'jose';
import Provider, { errors, interactionPolicy, type Account, type Configuration } from 'oidc-provider';
import { errorPage } from '../consent/error-page.ts';
import { identityScopes, partnerScopes } from '../scopes.ts';
import { adapters, asOutage, type Storage } from './adapters.ts';

export interface ProviderParts extends Storage {
  runtime: Runtime;
  queries: Queries;
  signingKeys: JWK[];
}

/** In seconds. Long enough to wait for a sign-in mail. */
const TIME_TO_CONSENT = 30 * 60;

/** What the library calls an account is a member. One who was removed gets no more tokens. */
async function findMember({ grantStore, queries }: ProviderParts, memberId: string): Promise<Account | undefined> {
  const accountId = await grantStore.accountOf(memberId);
  const member = accountId && (await queries.ask('keys.membership', { accountId, memberId }));
  if (!member) return undefined;
  const { email, role, accountName } = member;
  return {
    accountId: memberId,
    claims: () => ({ sub: memberId, account_id: accountId, account_name: accountName, role, email }),
  };
}

/** A partner hears of a wrong scope here, and not from a 403 later. */
async function checkScopes({ clients, runtime }: ProviderParts, clientId: string, scope = ''): Promise<void> {
  const registered = (await clients.find(clientId))?.scopes ?? [];
  const offered = partnerScopes(runtime.config);
  const identity = identityScopes(runtime.config);
  // The library drops offline_access, which alone would leave a request for nothing.
  if (scope.split(' ').every((name) => name === '' || name === 'offline_access'))
    throw new errors.InvalidScope('name the scopes that the app needs', '');
  for (const name of scope.split(' ')) {
    if (identity.has(name) || (offered.has(name) && registered.includes(name))) continue;
    throw new errors.InvalidScope('this client is not registered for a scope that it asks for', name);
  }
}

function policy(): interactionPolicy.Prompt[] {
  const prompts = interactionPolicy.base();
  // A member may grant less than was asked for, and is not asked again for the rest.
  prompts.get('consent')?.checks.remove('op_scopes_missing');
  return prompts;
}

function configuration(parts: ProviderParts): Configuration {
  const { config, keyring } = parts.runtime;
  const off = { enabled: false };
  const cookie = `${config.brand.toLowerCase()}_oauth`;
  const accessTokenTtl = Math.floor(config.oauth.accessTokenTtl / 1_000);
  return {
    adapter: adapters(parts),
    jwks: { keys: parts.signingKeys },
    routes: {
      authorization: '/oauth/authorize',
      token: '/oauth/token',
      revocation: '/oauth/revoke',
      userinfo: '/oauth/userinfo',
      jwks: '/oauth/jwks',
      end_session: '/oauth/end-session',
    },
    features: {
      devInteractions: off,
      // The gateway takes plain bearer tokens for one audience, so nothing may promise more.
      dPoP: off,
      resourceIndicators: off,
      pushedAuthorizationRequests: off,
      rpInitiatedLogout: off,
      revocation: { enabled: true, allowedPolicy: (_ctx, client, token) => token.clientId === client.clientId },
    },
    responseTypes: ['code'],
    pkce: { required: () => true },
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'none'],
    clientBasedCORS: (_ctx, origin, client) =>
      origin !== 'null' && (client.redirectUris ?? []).some((uri) => new URL(uri).origin === origin),
    scopes: [...identityScopes(config).keys(), ...partnerScopes(config).keys()],
    // By now the library has dropped unknown scopes from its parameters, so the query is read again.
    extraParams: {
      scope: (ctx, scope, client) =>
        checkScopes(parts, client.clientId, ctx.query.scope?.toString() ?? scope).catch(asOutage),
    },
    claims: { openid: ['sub', 'account_id'], email: ['email'], profile: ['account_name', 'role'] },
    conformIdTokenClaims: false,
    findAccount: (_ctx, memberId) => findMember(parts, memberId).catch(asOutage),
    interactions: { policy: policy(), url: (_ctx, { uid }) => `${config.publicUrl}/oauth/interaction/${uid}` },
    cookies: {
      keys: keyring.keys('oauth-cookie').map(({ bytes }) => bytes.toString('base64url')),
      names: { session: cookie, interaction: `${cookie}_interaction`, resume: `${cookie}_resume` },
      long: { httpOnly: true, sameSite: 'lax', path: '/oauth' },
    },
    expiresWithSession: () => false,
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    revokeGrantPolicy: () => true,
    ttl: {
      AuthorizationCode: 60,
      AccessToken: accessTokenTtl,
      IdToken: accessTokenTtl,
      RefreshToken: Math.floor(config.oauth.refreshTokenTtl / 1_000),
      Interaction: TIME_TO_CONSENT,
      Session: 1,
    },
    renderError: (ctx, { error, error_description: description }, cause) => {
      ctx.type = 'html';
      ctx.body = errorPage(config.brand, cause instanceof errors.SessionNotFound ? undefined : { error, description });
    },
  };
}

/** A prefix tells the gateway, and a secret scanner, what kind of token it is looking at. */
function prefixIds(model: { prototype: object }, prefix: string): void {
  const prototype = model.prototype as { generateTokenId: (this: object) => string };
  const generate = prototype.generateTokenId;
  prototype.generateTokenId = function (): string {
    return prefix + generate.call(this);
  };
}

export function createProvider(parts: ProviderParts): Provider {
  const { config, log } = parts.runtime;
  const provider = new Provider(config.publicUrl, configuration(parts));
  provider.proxy = true;
  provider.on('server_error', (_ctx, err) => log.error({ err }, 'An OAuth request failed'));

  prefixIds(provider.AccessToken, OAUTH_TOKEN_PREFIX);
  prefixIds(provider.RefreshToken, 'tgort_');
  // The adapter gives the library the secret's hash in place of the secret.
  Object.assign(provider.Client.prototype, {
    compareClientSecret(this: { clientSecret: string }, actual: string): boolean {
      return timingSafeEqual(hashKey(actual), Buffer.from(this.clientSecret, 'hex'));
    },
  });
  return provider;
}
