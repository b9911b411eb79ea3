import { Controller, Param } from '@nestjs/common';
import { actorOf, type Operator } from '@tollgate/contracts';
import { CurrentCaller, OperatorEndpoint, page, ValidBody, ValidQuery, type PageQuery } from '@tollgate/service';
import {
  clientChanges,
  clientFilter,
  clientList,
  clientView,
  clientWithSecret,
  newClient,
  type ClientChanges,
  type NewClient,
} from './clients.schemas.ts';
import { ClientStore, type ClientRow } from './clients.store.ts';
import { Clients, type ClientWithSecret } from './clients.ts';

const SHOWS_SECRET = { response: clientWithSecret, secretFields: ['clientSecret'] };

@Controller()
export class ClientsController {
  constructor(
    private readonly clients: Clients,
    private readonly store: ClientStore,
  ) {}

  @OperatorEndpoint('POST /oauth-clients', {
    summary: "Register a partner's app",
    status: 201,
    body: newClient,
    ...SHOWS_SECRET,
  })
  create(@CurrentCaller() caller: Operator, @ValidBody() body: NewClient): Promise<ClientWithSecret> {
    return this.clients.create(body, actorOf(caller));
  }

  @OperatorEndpoint('GET /oauth-clients', { summary: 'List OAuth clients', query: clientFilter, response: clientList })
  async list(@ValidQuery() query: PageQuery): Promise<{ clients: ClientRow[]; nextCursor: string | null }> {
    const { items, nextCursor } = page(await this.store.list(query), query, (row) => row.clientId);
    return { clients: items, nextCursor };
  }

  @OperatorEndpoint('GET /oauth-clients/:clientId', { summary: 'Read an OAuth client', response: clientView })
  read(@Param('clientId') clientId: string): Promise<ClientRow> {
    return this.store.get(clientId);
  }

  @OperatorEndpoint('PATCH /oauth-clients/:clientId', {
    summary: 'Change an OAuth client',
    body: clientChanges,
    response: clientView,
  })
  change(
    @CurrentCaller() caller: Operator,
    @Param('clientId') clientId: string,
    @ValidBody() body: ClientChanges,
  ): Promise<ClientRow> {
    return this.clients.change(clientId, body, actorOf(caller));
  }

  @OperatorEndpoint('POST /oauth-clients/:clientId/rotate-secret', {
    summary: "Replace a client's secret, ending the old one at once",
    ...SHOWS_SECRET,
  })
  rotateSecret(@CurrentCaller() caller: Operator, @Param('clientId') clientId: string): Promise<ClientWithSecret> {
    return this.clients.rotateSecret(clientId, actorOf(caller));
  }

  @OperatorEndpoint('DELETE /oauth-clients/:clientId', {
    summary: 'Delete an OAuth client, ending all its tokens',
    response: clientView,
  })
  delete(@CurrentCaller() caller: Operator, @Param('clientId') clientId: string): Promise<ClientRow> {
    return this.clients.delete(clientId, actorOf(caller));
  }
}
