import { migration } from '@tollgate/service';

export const planOverrides = migration(
  120,
  'plan-overrides',
  `ALTER TABLE keys.accounts ADD COLUMN overrides jsonb NOT NULL DEFAULT '{}';`,
);
