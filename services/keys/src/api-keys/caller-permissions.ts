import { Injectable } from '@nestjs/common';
import type { AccountCaller } from '@tollgate/contracts';
import { KeyStore } from './api-keys.store.ts';
import type { Permissions } from './key-row.ts';

@Injectable()
export class CallerPermissions {
  constructor(private readonly keys: KeyStore) {}

  /** Undefined for the operator, who has no restrictions. */
  async of(caller: AccountCaller): Promise<Permissions | undefined> {
    if (caller.kind === 'operator') return undefined;
    const { environment, scopes } = caller;
    if (caller.kind !== 'secret') return { environment, scopes, allowedIps: [], rateLimits: [] };
    const { allowedIps, rateLimits, maxConcurrent, limitedBy } = await this.keys.get(
      caller.accountId,
      caller.credentialId,
    );
    return { environment, scopes, allowedIps, rateLimits, maxConcurrent, limitedBy };
  }
}
