import { migration } from '@tollgate/service';

export const mailTurns = migration(
  102,
  'mail-turns',
  `ALTER TABLE webhooks.mails ADD turn timestamptz NOT NULL DEFAULT now(); -- orders the mails that are due
   DROP INDEX webhooks.mails_expr_due_at_idx, webhooks.mails_account_id_idx;
   CREATE INDEX ON webhooks.mails ((expires_at IS NULL), turn) WHERE due_at IS NOT NULL;
   CREATE INDEX ON webhooks.mails (account_id, (expires_at IS NULL), turn);`,
);
