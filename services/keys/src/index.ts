import type { ServiceDefinition } from '@tollgate/service';
import { AccountsModule } from './accounts/accounts.module.ts';
import { ApiKeysModule } from './api-keys/api-keys.module.ts';
import { MembersModule } from './members/members.module.ts';
import { MembershipsModule } from './memberships/memberships.module.ts';
import { accountsAndKeys } from './migrations/100-accounts-and-keys.ts';
import { MintModule } from './mint/mint.module.ts';
import { SnapshotsModule } from './snapshots/snapshots.module.ts';
import { SuspensionsModule } from './suspensions/suspensions.module.ts';

export const service: ServiceDefinition = {
  name: 'keys',
  modules: [
    AccountsModule,
    ApiKeysModule,
    MembersModule,
    MembershipsModule,
    SnapshotsModule,
    SuspensionsModule,
    MintModule,
  ],
  migrations: [accountsAndKeys],
};
