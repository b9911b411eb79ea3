import type { ServiceDefinition } from '@tollgate/service';
import { AccountsModule } from './accounts/accounts.module.ts';
import { CreditsModule } from './credits/credits.module.ts';
import { usageAndCredits } from './migrations/100-usage-and-credits.ts';
import { UsageModule } from './usage/usage.module.ts';

export const service: ServiceDefinition = {
  name: 'billing',
  modules: [AccountsModule, CreditsModule, UsageModule],
  migrations: [usageAndCredits],
};
