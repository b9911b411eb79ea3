import { migration } from '@tollgate/service';

export const erasedCustomers = migration(
  103,
  'erased-customers',
  // Customers that have lost their account are synced once, in case a subscription is still charging them.
  `ALTER TABLE billing.customers ADD after_erasure text;
   UPDATE billing.customers SET due_at = 'epoch' WHERE account_id IS NULL AND stranger_since IS NULL;
   CREATE INDEX ON billing.stripe_events (reason) WHERE reason IS NOT NULL;`,
);
