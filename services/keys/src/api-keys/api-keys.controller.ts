import { Controller, Param } from '@nestjs/common';
import { rateLimits } from '@tollgate/config';
import { actorOf, ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { AccountEndpoint, CurrentCaller, page, ValidBody, ValidQuery } from '@tollgate/service';
import { AccountStore, type AccountRow } from '../accounts/accounts.store.ts';
import {
  issuedKeyView,
  keyChanges,
  keyFilter,
  keyList,
  keyView,
  newKey,
  rotatedKeyView,
  rotation,
  type KeyChanges,
  type KeyFilter,
  type NewKey,
  type Rotation,
} from './api-keys.schemas.ts';
import { KeyStore } from './api-keys.store.ts';
import { CallerPermissions } from './caller-permissions.ts';
import { KeyEditor } from './key-editor.ts';
import { KeyIssuer, type IssuedKey } from './key-issuer.ts';
import { KeyRevoker } from './key-revoker.ts';
import { KeyRotator, type RotatedKey } from './key-rotator.ts';
import type { Environment } from './key-row.ts';
import { withStatus, type KeyWithStatus } from './key-status.ts';
import { keyWarnings } from './key-warnings.ts';

const WRITING = { scope: 'keys.write', testKeys: true } as const;

function environmentOf(caller: AccountCaller): Environment {
  return caller.kind === 'operator' ? 'live' : caller.environment;
}

/** A secret key may name itself as `self`. */
function resolveKeyId(keyId: string, caller: AccountCaller): string {
  if (keyId !== 'self') return keyId;
  if (caller.kind === 'secret') return caller.credentialId;
  throw new ApiError('credential_not_allowed', 'Only a secret key can name itself as "self". Use the id of the key.');
}

@Controller()
export class ApiKeysController {
  constructor(
    private readonly issuer: KeyIssuer,
    private readonly editor: KeyEditor,
    private readonly rotator: KeyRotator,
    private readonly revoker: KeyRevoker,
    private readonly permissions: CallerPermissions,
    private readonly store: KeyStore,
    private readonly accounts: AccountStore,
    private readonly runtime: Runtime,
  ) {}

  @AccountEndpoint('GET /api-keys', { summary: 'List keys', scope: 'keys.read', query: keyFilter, response: keyList })
  async list(
    @CurrentCaller() caller: AccountCaller,
    @ValidQuery() query: KeyFilter,
  ): Promise<{ keys: KeyWithStatus[]; nextCursor: string | null }> {
    const rows = await this.store.list(caller.accountId, query, environmentOf(caller));
    const { items, nextCursor } = page(rows, query, (key) => key.keyId);
    const account = await this.accounts.get(caller.accountId);
    return { keys: items.map((key) => this.#withWarnings(withStatus(key), account)), nextCursor };
  }

  @AccountEndpoint('POST /api-keys', {
    summary: 'Create a key',
    ...WRITING,
    status: 201,
    body: newKey,
    response: issuedKeyView,
    secretFields: ['rawKey'],
  })
  async create(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewKey): Promise<IssuedKey> {
    const account = await this.accounts.get(caller.accountId);
    const key = await this.issuer.issue(caller.accountId, body, actorOf(caller), await this.permissions.of(caller));
    return this.#withWarnings(key, account);
  }

  @AccountEndpoint('GET /api-keys/:keyId', { summary: 'Read a key', scope: 'keys.read', response: keyView })
  async read(@CurrentCaller() caller: AccountCaller, @Param('keyId') keyId: string): Promise<KeyWithStatus> {
    const account = await this.accounts.get(caller.accountId);
    const key = await this.store.get(caller.accountId, resolveKeyId(keyId, caller), environmentOf(caller));
    return this.#withWarnings(withStatus(key), account);
  }

  @AccountEndpoint('PATCH /api-keys/:keyId', {
    summary: 'Change a key',
    ...WRITING,
    body: keyChanges,
    response: keyView,
  })
  async update(
    @CurrentCaller() caller: AccountCaller,
    @Param('keyId') keyId: string,
    @ValidBody() body: KeyChanges,
  ): Promise<KeyWithStatus> {
    const permissions = await this.permissions.of(caller);
    const account = await this.accounts.get(caller.accountId);
    const key = await this.editor.update(
      caller.accountId,
      resolveKeyId(keyId, caller),
      body,
      actorOf(caller),
      permissions,
    );
    return this.#withWarnings(key, account);
  }

  @AccountEndpoint('POST /api-keys/:keyId/rotate', {
    summary: 'Replace a key, leaving the old one a grace',
    ...WRITING,
    status: 201,
    body: rotation,
    response: rotatedKeyView,
    secretFields: ['rawKey'],
  })
  async rotate(
    @CurrentCaller() caller: AccountCaller,
    @Param('keyId') keyId: string,
    @ValidBody() body: Rotation,
  ): Promise<RotatedKey> {
    const permissions = await this.permissions.of(caller);
    const account = await this.accounts.get(caller.accountId);
    const key = await this.rotator.rotate(
      caller.accountId,
      resolveKeyId(keyId, caller),
      body,
      actorOf(caller),
      permissions,
    );
    return this.#withWarnings(key, account);
  }

  @AccountEndpoint('DELETE /api-keys/self', {
    summary: 'Revoke the secret key that makes this call',
    scope: null,
    testKeys: true,
    whileSuspended: true,
    response: keyView,
  })
  revokeSelf(@CurrentCaller() caller: AccountCaller): Promise<KeyWithStatus> {
    return this.revoke(caller, 'self');
  }

  @AccountEndpoint('DELETE /api-keys/:keyId', {
    summary: 'Revoke a key for good',
    ...WRITING,
    whileSuspended: true,
    response: keyView,
  })
  revoke(@CurrentCaller() caller: AccountCaller, @Param('keyId') keyId: string): Promise<KeyWithStatus> {
    const { accountId } = caller;
    return this.revoker.revoke(
      accountId,
      resolveKeyId(keyId, caller),
      'requested',
      actorOf(caller),
      environmentOf(caller),
    );
  }

  #withWarnings<Key extends KeyWithStatus>(key: Key, account: AccountRow): Key & { warnings: string[] } {
    const ended = key.status === 'revoked' || key.status === 'expired';
    const settings = { ...key, rateLimits: rateLimits.parse(key.rateLimits) };
    return { ...key, warnings: ended ? [] : keyWarnings(settings, account, this.runtime.config) };
  }
}
