import { migration } from '@tollgate/service';

export const fallbackPlans = migration(
  131,
  'fallback-plans',
  'ALTER TABLE keys.billing_standings ADD previous_plan text, ADD fallback_plan text',
);
