import type { ServiceDefinition } from '@tollgate/service';
import { AbuseModule } from './abuse/abuse.module.ts';
import { AccountsModule } from './accounts/accounts.module.ts';
import { ApiKeysModule } from './api-keys/api-keys.module.ts';
import { ExpiryModule } from './expiry/expiry.module.ts';
import { ImportsModule } from './imports/imports.module.ts';
import { LeaksModule } from './leaks/leaks.module.ts';
import { BillingModule } from './billing/billing.module.ts';
import { MembersModule } from './members/members.module.ts';
import { MembershipsModule } from './memberships/memberships.module.ts';
import { accountsAndKeys } from './migrations/100-accounts-and-keys.ts';
import { planOverrides } from './migrations/120-plan-overrides.ts';
import { compactKeys } from './migrations/121-compact-keys.ts';
import { spendLimits } from './migrations/132-spend-limits.ts';
import { MintModule } from './mint/mint.module.ts';
import { fallbackPlans } from './migrations/131-fallback-plans.ts';
import { billing } from './migrations/110-billing.ts';
import { githubKeys } from './migrations/130-github-keys.ts';
import { signUps } from './migrations/140-sign-ups.ts';
import { SignUpsModule } from './sign-ups/sign-ups.module.ts';
import { SnapshotsModule } from './snapshots/snapshots.module.ts';
import { SuspensionsModule } from './suspensions/suspensions.module.ts';
import { UsageModule } from './usage/usage.module.ts';

export const service: ServiceDefinition = {
  name: 'keys',
  modules: [
    AbuseModule,
    AccountsModule,
    ApiKeysModule,
    BillingModule,
    ExpiryModule,
    ImportsModule,
    LeaksModule,
    MembersModule,
    MembershipsModule,
    MintModule,
    SignUpsModule,
    SnapshotsModule,
    SuspensionsModule,
    UsageModule,
  ],
  migrations: [accountsAndKeys, billing, planOverrides, compactKeys, githubKeys, fallbackPlans, spendLimits, signUps],
};
