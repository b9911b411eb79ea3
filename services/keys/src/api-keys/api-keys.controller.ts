import { Controller, Param } from '@nestjs/common';
import { actorOf, ApiError, type AccountCaller } from '@tollgate/contracts';
import { AccountEndpoint, CurrentCaller, page, ValidBody, ValidQuery } from '@tollgate/service';
import { issuedKeyView, keyFilter, keyList, keyView, newKey, type KeyFilter, type NewKey } from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { KeyIssuer, type IssuedKey } from './key-issuer.ts';
import { KeyRevoker } from './key-revoker.ts';
import { withStatus, type KeyWithStatus } from './key-status.ts';

@Controller()
export class ApiKeysController {
  constructor(
    private readonly issuer: KeyIssuer,
    private readonly revoker: KeyRevoker,
    private readonly store: KeyStore,
  ) {}

  @AccountEndpoint('GET /api-keys', { summary: 'List keys', scope: 'keys.read', query: keyFilter, response: keyList })
  async list(
    @CurrentCaller() caller: AccountCaller,
    @ValidQuery() query: KeyFilter,
  ): Promise<{ keys: KeyWithStatus[]; nextCursor: string | null }> {
    const { items, nextCursor } = page(await this.store.list(caller.accountId, query), query, (key) => key.keyId);
    return { keys: items.map(withStatus), nextCursor };
  }

  @AccountEndpoint('POST /api-keys', {
    summary: 'Create a key',
    scope: 'keys.write',
    status: 201,
    body: newKey,
    response: issuedKeyView,
    secretFields: ['rawKey'],
  })
  create(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewKey): Promise<IssuedKey> {
    const lacking = caller.kind !== 'operator' && body.scopes?.find((scope) => !caller.scopes.includes(scope));
    if (lacking) throw new ApiError('insufficient_scope', `You cannot grant ${lacking}, which you do not hold.`);
    return this.issuer.issue(caller.accountId, body, actorOf(caller));
  }

  @AccountEndpoint('DELETE /api-keys/:keyId', {
    summary: 'Revoke a key for good',
    scope: 'keys.write',
    whileSuspended: true,
    response: keyView,
  })
  revoke(@CurrentCaller() caller: AccountCaller, @Param('keyId') keyId: string): Promise<KeyWithStatus> {
    return this.revoker.revoke(caller.accountId, keyId, 'requested', actorOf(caller));
  }
}
