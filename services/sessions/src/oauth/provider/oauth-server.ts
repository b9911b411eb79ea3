import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { Runtime } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type Provider from 'oidc-provider';
import { ClientStore } from '../clients/clients.store.ts';
import { PROVIDER_PAGE_HEADERS } from '../views/layout.ts';
import { GrantStore } from '../grants/grants.store.ts';
import { Grants } from '../grants/grants.ts';
import { SigningKeys } from './signing-keys.ts';
import { TokenStore } from './tokens.store.ts';

/** Holds `oidc-provider`, which is loaded on first use so that an installation with no partners pays nothing for it. */
@Injectable()
export class OAuthServer {
  #provider: Promise<Provider> | undefined;
  #handle: ReturnType<Provider['callback']> | undefined;

  constructor(
    private readonly db: Database,
    private readonly clients: ClientStore,
    private readonly grantStore: GrantStore,
    private readonly grants: Grants,
    private readonly tokens: TokenStore,
    private readonly signingKeys: SigningKeys,
    private readonly queries: Queries,
    private readonly runtime: Runtime,
  ) {}

  provider(): Promise<Provider> {
    return (this.#provider ??= this.#create().catch((error: unknown) => {
      this.#provider = undefined;
      throw error;
    }));
  }

  async serve({ raw }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const provider = await this.provider();
    // `oidc-provider` builds its URLs from the request, whose Host header cannot be trusted.
    const { host, protocol, pathname } = new URL(this.runtime.config.publicUrl);
    Object.assign(raw.headers, { host, 'x-forwarded-host': host, 'x-forwarded-proto': protocol.slice(0, -1) });
    Object.assign(raw, { baseUrl: pathname.replace(/\/$/, '') });
    reply.hijack().raw.setHeaders(new Map(Object.entries(PROVIDER_PAGE_HEADERS)));
    await (this.#handle ??= provider.callback())(raw, reply.raw);
  }

  async #create(): Promise<Provider> {
    const { createProvider } = await import('./create-provider.ts');
    const { db, clients, grantStore, grants, tokens, queries, runtime } = this;
    const signingKeys = await this.signingKeys.load();
    return createProvider({
      db,
      clients,
      grantStore,
      grants,
      tokens,
      queries,
      runtime,
      config: runtime.config,
      signingKeys,
    });
  }
}
