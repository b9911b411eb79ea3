import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { AccountSnapshot, CredentialSnapshot, QueryRequest, QueryResponse } from '@tollgate/contracts';
import { SnapshotStore } from './snapshots.store.ts';

/** Answers the queries with which gateways fill their caches. */
@Controller()
export class SnapshotsController {
  constructor(private readonly store: SnapshotStore) {}

  @MessagePattern('keys.credentials')
  credentials(lookups: string[]): Promise<CredentialSnapshot[]> {
    return this.store.credentials(lookups);
  }

  @MessagePattern('keys.accounts')
  accounts(accountIds: string[]): Promise<AccountSnapshot[]> {
    return this.store.accounts(accountIds);
  }

  @MessagePattern('keys.keySpendLimits')
  keySpendLimits({
    accountId,
    keyId,
  }: QueryRequest<'keys.keySpendLimits'>): Promise<QueryResponse<'keys.keySpendLimits'>> {
    return this.store.keySpendLimits(accountId, keyId);
  }

  @MessagePattern('keys.hasImports')
  hasImports(): Promise<boolean> {
    return this.store.hasImports();
  }
}
