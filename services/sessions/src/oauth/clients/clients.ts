import { Injectable } from '@nestjs/common';
import { isOAuthOn } from '@tollgate/config';
import { ApiError, hashKey, INSTALLATION, newId, randomBase62, type Actor } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { Grants } from '../grants/grants.ts';
import { identityScopes, NEVER_GRANTED, partnerScopes } from '../scopes/scopes.ts';
import type { ClientChanges, NewClient } from './clients.schemas.ts';
import { ClientStore, type ClientRow } from './clients.store.ts';
import { checkRedirectUris } from './redirect-uris.ts';

export type ClientWithSecret = ClientRow & { clientSecret?: string };

function withNewSecret(row: ClientRow): ClientWithSecret {
  const clientSecret = `tgocs_${randomBase62(43)}`;
  return { ...row, clientSecret, secretHash: hashKey(clientSecret).toString('hex') };
}

@Injectable()
export class Clients {
  constructor(
    private readonly db: Database,
    private readonly store: ClientStore,
    private readonly grants: Grants,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  create(input: NewClient, actor: Actor): Promise<ClientWithSecret> {
    if (!isOAuthOn(this.runtime.config))
      throw new ApiError('not_configured', 'OAuth is switched off by oauth.enabled or dashboard.enabled.');
    const scopes = this.#checkedScopes(input.scopes);
    const row = { ...input, scopes, clientId: newId('client'), secretHash: null, createdAt: new Date() };
    return this.db.transaction(() => this.#save(row.type === 'public' ? row : withNewSecret(row), 'created', actor));
  }

  /** Tokens lose a scope as soon as their client does. */
  change(clientId: string, changes: ClientChanges, actor: Actor): Promise<ClientRow> {
    return this.db.transaction(async () => {
      const before = await this.store.lock(clientId);
      const scopes = changes.scopes && this.#checkedScopes(changes.scopes);
      if (scopes) await this.grants.invalidateByClient(clientId);
      return this.#save({ ...before, ...changes, scopes: scopes ?? before.scopes }, 'updated', actor);
    });
  }

  rotateSecret(clientId: string, actor: Actor): Promise<ClientWithSecret> {
    return this.db.transaction(async () => {
      const row = await this.store.lock(clientId);
      if (row.type === 'public') throw new ApiError('conflict', 'A public client has no secret.');
      return this.#save(withNewSecret(row), 'secret_rotated', actor);
    });
  }

  delete(clientId: string, actor: Actor): Promise<ClientRow> {
    return this.db.transaction(async () => {
      const row = await this.store.lock(clientId);
      await this.grants.revoke({ clientId }, 'client_deleted', actor);
      await this.store.delete(clientId);
      await this.#audit(row, 'deleted', actor);
      return row;
    });
  }

  async #save(row: ClientWithSecret, change: string, actor: Actor): Promise<ClientWithSecret> {
    const problem = checkRedirectUris(row.type, row.redirectUris);
    if (problem) throw new ApiError('invalid_request', problem);
    await this.store.save(row);
    await this.#audit(row, change, actor);
    return row;
  }

  #audit({ clientId, name, redirectUris, scopes }: ClientRow, change: string, actor: Actor): Promise<void> {
    const details = { name, redirectUris, scopes };
    const entry = { action: `oauth_client.${change}`, targetId: clientId, actor, details };
    return this.outbox.emit('audit.recorded', INSTALLATION, entry);
  }

  #checkedScopes(scopes: string[]): string[] {
    const offered = partnerScopes(this.runtime.config);
    const wrong = scopes.find((scope) => !offered.has(scope) && !identityScopes(this.runtime.config).has(scope));
    if (wrong === undefined) return [...new Set(scopes)];
    const why = NEVER_GRANTED.includes(wrong) ? 'is never given to a partner' : 'is not a scope';
    throw new ApiError('invalid_request', `scopes: ${wrong} ${why}. Choose from ${[...offered.keys()].join(', ')}.`);
  }
}
