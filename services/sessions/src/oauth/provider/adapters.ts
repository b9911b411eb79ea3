import type { Config } from '@tollgate/config';
import { ApiError } from '@tollgate/contracts';
import type { Database } from '@tollgate/service';
import { errors, type Adapter, type AdapterFactory } from 'oidc-provider';
import type { ClientStore } from '../clients/clients.store.ts';
import { isNativeApp } from '../clients/redirect-uris.ts';
import type { GrantStore } from '../grants/grants.store.ts';
import type { Grants } from '../grants/grants.ts';
import type { TokenStore } from './tokens.store.ts';

export interface Storage {
  db: Database;
  clients: ClientStore;
  grantStore: GrantStore;
  grants: Grants;
  tokens: TokenStore;
  config: Config;
}

/** Turns a database outage into OAuth's `temporarily_unavailable`, which would otherwise be a `server_error`. */
export function rethrowAsOAuthError(error: unknown): never {
  if (!(error instanceof ApiError) || error.code !== 'service_unavailable') throw error;
  throw Object.assign(new errors.TemporarilyUnavailable(error.message), { status: 503, statusCode: 503 });
}

function clientAdapter({ clients }: Storage): Partial<Adapter> {
  return {
    find: async (clientId) => {
      const client = await clients.find(clientId);
      if (!client) return undefined;
      return {
        client_id: clientId,
        client_secret: client.secretHash ?? undefined,
        token_endpoint_auth_method: client.type === 'public' ? 'none' : 'client_secret_basic',
        application_type: isNativeApp(client.type, client.redirectUris) ? 'native' : 'web',
        redirect_uris: client.redirectUris,
        grant_types: ['authorization_code', 'refresh_token'],
      };
    },
  };
}

function grantAdapter({ grantStore, grants }: Storage): Partial<Adapter> {
  return {
    // At the revocation endpoint, destroying the token has ended the grant already.
    destroy: (grantId) => grants.revoke({ grantId }, 'token_reused'),
    find: async (jti) => {
      const grant = await grantStore.find(jti);
      if (!grant || grant.revokedAt) return undefined;
      const { memberId, clientId, scopes, expiresAt } = grant;
      const exp = Math.ceil(expiresAt.getTime() / 1_000);
      return { kind: 'Grant', jti, accountId: memberId, clientId, exp, openid: { scope: scopes.join(' ') } };
    },
  };
}

const expiryIn = (seconds: number | undefined): Date => new Date(Date.now() + (seconds ?? 0) * 1_000);

function interactionAdapter({ tokens }: Storage): Partial<Adapter> {
  return {
    upsert: (uid, payload, ttl) => tokens.save('Interaction', uid, payload, expiryIn(ttl)),
    find: (uid) => tokens.find('Interaction', uid),
    destroy: (uid) => tokens.delete('Interaction', uid),
  };
}

/** Revoking a token revokes its whole grant. That is one atomic update, so a crash or a race leaves no token alive. */
function tokenAdapter(model: string, { db, tokens, grants, grantStore }: Storage, grace = 0): Partial<Adapter> {
  const revokeGrantOf = async (token: string): Promise<void> => {
    const found = await tokens.find(model, token);
    if (found?.grantId) await grants.revoke({ grantId: found.grantId }, found.consumed ? 'token_reused' : 'by_app');
  };
  return {
    upsert: (token, payload, ttl) =>
      db.transaction(async () => {
        if (!(await grantStore.extend(payload.grantId ?? '', expiryIn(ttl)))) throw new errors.InvalidGrant('revoked');
        await tokens.save(model, token, payload, expiryIn(ttl));
      }),
    find: (token) => tokens.find(model, token, grace),
    consume: async (token) => {
      if (await tokens.consume(model, token)) return;
      const current = await tokens.find(model, token, grace);
      if (current && !current.consumed) return;
      // Another request used it after this one had read it.
      await revokeGrantOf(token);
      throw new errors.InvalidGrant('already used');
    },
    destroy: revokeGrantOf,
  };
}

/**
 * Every grant gets a refresh token, and `oidc-provider` drops `offline_access` from most authorization requests. A client
 * that repeats its scopes on a refresh must not be refused for that one. The grant still limits the new access token.
 */
function refreshTokenAdapter(storage: Storage): Partial<Adapter> {
  const adapter = tokenAdapter('RefreshToken', storage, storage.config.oauth.refreshTokenGrace);
  return {
    ...adapter,
    find: async (token) => {
      const payload = await adapter.find?.(token);
      if (!payload) return undefined;
      return { ...payload, scope: [...new Set(payload.scope?.split(' ')).add('offline_access')].join(' ') };
    },
  };
}

function adapterOf(model: string, storage: Storage): Partial<Adapter> {
  switch (model) {
    case 'Client':
      return clientAdapter(storage);
    case 'Grant':
      return grantAdapter(storage);
    case 'Interaction':
      return interactionAdapter(storage);
    case 'AuthorizationCode':
    case 'AccessToken':
      return tokenAdapter(model, storage);
    case 'RefreshToken':
      return refreshTokenAdapter(storage);
    case 'Session':
      // The dashboard's sign-in is the only session. With none kept here, every request gets the consent screen.
      return {};
    default:
      throw new Error(`There is no storage for ${model}`);
  }
}

/** The storage adapters for `oidc-provider`. A method that a model lacks is a no-op. */
export function adapters(storage: Storage): AdapterFactory {
  return (model) => {
    const own = adapterOf(model, storage);
    return {
      upsert: async (id, payload, ttl) => own.upsert?.(id, payload, ttl).catch(rethrowAsOAuthError),
      find: async (id) => own.find?.(id).catch(rethrowAsOAuthError),
      consume: async (id) => own.consume?.(id).catch(rethrowAsOAuthError),
      destroy: async (id) => own.destroy?.(id).catch(rethrowAsOAuthError),
      // Tokens end with their grant, which `oidc-provider` destroys in the same step.
      revokeByGrantId: () => Promise.resolve(),
      findByUid: () => Promise.resolve(undefined),
      findByUserCode: () => Promise.resolve(undefined),
    };
  };
}
