import { timingSafeEqual } from 'node:crypto';
import type { Queries } from '@tollgate/bus';
import { hashKey, OAUTH_TOKEN_PREFIX } from '@tollgate/contracts';
import type { Runtime } from '@tollgate/runtime';
import type { JWK } from 'jose';
import Provider, { errors, interactionPolicy, type Account, type Configuration } from 'oidc-provider';
import { errorPage } from '../views/error-page.ts';
import { identityScopes, partnerScopes } from '../scopes/scopes.ts';
import { adapters, rethrowAsOAuthError, type Storage } from './adapters.ts';

export interface ProviderDependencies extends Storage {
  runtime: Runtime;
  queries: Queries;
  signingKeys: JWK[];
}

/** Long enough to wait for a sign-in mail. */
const INTERACTION_TTL_SECONDS = 30 * 60;

/** An "account" in `oidc-provider` is a member here. A removed member gets no more tokens. */
async function findMember(
  { grantStore, queries }: ProviderDependencies,
  memberId: string,
): Promise<Account | undefined> {
  const accountId = await grantStore.accountOf(memberId);
  const member = accountId && (await queries.ask('keys.membership', { accountId, memberId }));
  if (!member) return undefined;
  const { email, role, accountName } = member;
  return {
    accountId: memberId,
    claims: () => ({ sub: memberId, account_id: accountId, account_name: accountName, role, email }),
  };
}

/** Rejects a wrong scope at authorization, rather than with a 403 when the token is used. */
async function checkScopes({ clients, runtime }: ProviderDependencies, clientId: string, scope = ''): Promise<void> {
  const registered = (await clients.find(clientId))?.scopes ?? [];
  const offered = partnerScopes(runtime.config);
  const identity = identityScopes(runtime.config);
  // `oidc-provider` drops offline_access, which alone would leave a request for nothing.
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

function configuration(deps: ProviderDependencies): Configuration {
  const { config, keyring } = deps.runtime;
  const off = { enabled: false };
  const cookie = `${config.brand.toLowerCase()}_oauth`;
  const accessTokenTtl = Math.floor(config.oauth.accessTokenTtl / 1_000);
  return {
    adapter: adapters(deps),
    jwks: { keys: deps.signingKeys },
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
      // The gateway accepts only plain bearer tokens for one audience, so these must not be advertised.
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
    // By now `oidc-provider` has dropped unknown scopes from its parameters, so the query is read again.
    extraParams: {
      scope: (ctx, scope, client) =>
        checkScopes(deps, client.clientId, ctx.query.scope?.toString() ?? scope).catch(rethrowAsOAuthError),
    },
    claims: { openid: ['sub', 'account_id'], email: ['email'], profile: ['account_name', 'role'] },
    conformIdTokenClaims: false,
    findAccount: (_ctx, memberId) => findMember(deps, memberId).catch(rethrowAsOAuthError),
    interactions: { policy: policy(), url: (_ctx, { uid }) => `${config.publicUrl}/oauth/interaction/${uid}` },
    cookies: {
      keys: keyring.keys('oauth-cookie').map(({ bytes }) => bytes.toString('base64url')),
      names: { session: cookie, interaction: `${cookie}_interaction`, resume: `${cookie}_resume` },
      long: { httpOnly: true, sameSite: 'lax', path: new URL(`${config.publicUrl}/oauth`).pathname },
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
      Interaction: INTERACTION_TTL_SECONDS,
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

export function createProvider(deps: ProviderDependencies): Provider {
  const { config, log } = deps.runtime;
  const provider = new Provider(config.publicUrl, configuration(deps));
  provider.proxy = true;
  provider.on('server_error', (_ctx, err) => log.error({ err }, 'An OAuth request failed'));

  prefixIds(provider.AccessToken, OAUTH_TOKEN_PREFIX);
  prefixIds(provider.RefreshToken, 'tgort_');
  // The adapter gives `oidc-provider` the secret's hash in place of the secret.
  Object.assign(provider.Client.prototype, {
    compareClientSecret(this: { clientSecret: string }, actual: string): boolean {
      return timingSafeEqual(hashKey(actual), Buffer.from(this.clientSecret, 'hex'));
    },
  });
  return provider;
}
