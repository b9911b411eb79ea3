import { ApiError } from '@tollgate/contracts';
import type { Database } from '@tollgate/service';
import { errors, type Adapter, type AdapterFactory } from 'oidc-provider';
import type { ClientStore } from '../clients/clients.store.ts';
import { isInstalledApp } from '../clients/redirect-uris.ts';
import type { GrantStore } from '../grants/grants.store.ts';
import type { Grants } from '../grants/grants.ts';
import type { TokenStore } from './tokens.store.ts';

export interface Storage {
  db: Database;
  clients: ClientStore;
  grantStore: GrantStore;
  grants: Grants;
  tokens: TokenStore;
}

/** Tells a partner to try again, where the library would report a fault. */
export function asOutage(error: unknown): never {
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
        application_type: isInstalledApp(client.type, client.redirectUris) ? 'native' : 'web',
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

const after = (seconds: number | undefined): Date => new Date(Date.now() + (seconds ?? 0) * 1_000);

function interactionAdapter({ tokens }: Storage): Partial<Adapter> {
  return {
    upsert: (uid, payload, ttl) => tokens.save('Interaction', uid, payload, after(ttl)),
    find: (uid) => tokens.find('Interaction', uid),
    destroy: (uid) => tokens.delete('Interaction', uid),
  };
}

/** A token is never ended alone. Ending its grant is one step, which no crash or race can leave half done. */
function tokenAdapter(model: string, { db, tokens, grants, grantStore }: Storage): Partial<Adapter> {
  const endGrantOf = async (token: string): Promise<void> => {
    const found = await tokens.find(model, token);
    if (found?.grantId) await grants.revoke({ grantId: found.grantId }, found.consumed ? 'token_reused' : 'by_app');
  };
  return {
    upsert: (token, payload, ttl) =>
      db.transaction(async () => {
        if (!(await grantStore.prolong(payload.grantId ?? '', after(ttl)))) throw new errors.InvalidGrant('revoked');
        await tokens.save(model, token, payload, after(ttl));
      }),
    find: (token) => tokens.find(model, token),
    consume: async (token) => {
      if (await tokens.consume(model, token)) return;
      // Another request spent it after this one had read it.
      await endGrantOf(token);
      throw new errors.InvalidGrant('already used');
    },
    destroy: endGrantOf,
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
    case 'RefreshToken':
      return tokenAdapter(model, storage);
    case 'Session':
      // The dashboard's sign-in is the only session. With none kept here, every request gets the consent screen.
      return {};
    default:
      throw new Error(`There is no storage for ${model}`);
  }
}

/** What a model does not implement finds nothing and keeps nothing. */
export function adapters(storage: Storage): AdapterFactory {
  return (model) => {
    const own = adapterOf(model, storage);
    return {
      upsert: async (id, payload, ttl) => own.upsert?.(id, payload, ttl).catch(asOutage),
      find: async (id) => own.find?.(id).catch(asOutage),
      consume: async (id) => own.consume?.(id).catch(asOutage),
      destroy: async (id) => own.destroy?.(id).catch(asOutage),
      // Tokens end with their grant, which the library destroys in the same step.
      revokeByGrantId: () => Promise.resolve(),
      findByUid: () => Promise.resolve(undefined),
      findByUserCode: () => Promise.resolve(undefined),
    };
  };
}
