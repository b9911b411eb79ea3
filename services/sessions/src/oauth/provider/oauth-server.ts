import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { Runtime, type Derived } from '@tollgate/runtime';
import { Database } from '@tollgate/service';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type Provider from 'oidc-provider';
import { ClientStore } from '../clients/clients.store.ts';
import { PROVIDER_PAGE_HEADERS } from '../views/layout.ts';
import { GrantStore } from '../grants/grants.store.ts';
import { Grants } from '../grants/grants.ts';
import { SigningKeys } from './signing-keys.ts';
import { TokenStore } from './tokens.store.ts';

interface LoadedProvider {
  provider: Provider;
  handle: ReturnType<Provider['callback']>;
}

/** Holds `oidc-provider`, which is loaded on first use so that an installation with no partners pays nothing for it. */
@Injectable()
export class OAuthServer {
  /** The provider takes its settings when it is created, so a reload discards it. Its state is all in the database. */
  readonly #loaded: Derived<{ server?: Promise<LoadedProvider> }>;

  constructor(
    private readonly db: Database,
    private readonly clients: ClientStore,
    private readonly grantStore: GrantStore,
    private readonly grants: Grants,
    private readonly tokens: TokenStore,
    private readonly signingKeys: SigningKeys,
    private readonly queries: Queries,
    private readonly runtime: Runtime,
  ) {
    this.#loaded = runtime.derive(() => ({}));
  }

  async provider(): Promise<Provider> {
    return (await this.#load()).provider;
  }

  async serve({ raw }: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { provider, handle } = await this.#load();
    // `oidc-provider` builds its URLs from the request, whose Host header cannot be trusted.
    const { host, protocol, pathname } = new URL(provider.issuer);
    Object.assign(raw.headers, { host, 'x-forwarded-host': host, 'x-forwarded-proto': protocol.slice(0, -1) });
    Object.assign(raw, { baseUrl: pathname.replace(/\/$/, '') });
    reply.hijack().raw.setHeaders(new Map(Object.entries(PROVIDER_PAGE_HEADERS)));
    await handle(raw, reply.raw);
  }

  #load(): Promise<LoadedProvider> {
    const loaded = this.#loaded.current;
    return (loaded.server ??= this.#create().catch((error: unknown) => {
      loaded.server = undefined;
      throw error;
    }));
  }

  async #create(): Promise<LoadedProvider> {
    const { createProvider } = await import('./create-provider.ts');
    const { db, clients, grantStore, grants, tokens, queries, runtime } = this;
    const signingKeys = await this.signingKeys.load();
    const provider = createProvider({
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
    return { provider, handle: provider.callback() };
  }
}
