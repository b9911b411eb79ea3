import { migration } from '@tollgate/service';

export const planOverrides = migration(
  102,
  'plan-overrides',
  `ALTER TABLE billing.accounts ADD COLUMN overrides jsonb NOT NULL DEFAULT '{}';`,
);
