import { migration } from '@tollgate/service';

export const mail = migration(
  100,
  'mail',
  `CREATE TABLE webhooks.mails (
     mail_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL,
     kind text NOT NULL,
     recipient text NOT NULL, -- an address, or which of the account's to look up
     sealed_letter text NOT NULL,
     traceparent text,
     attempts integer NOT NULL DEFAULT 0,
     error text,
     queued_at timestamptz NOT NULL,
     expires_at timestamptz, -- of the link in it
     due_at timestamptz, -- null makes it a dead letter
     failed_at timestamptz
   );
   CREATE INDEX ON webhooks.mails (due_at);
   CREATE INDEX ON webhooks.mails ((expires_at IS NULL), due_at); -- the order of sending
   CREATE INDEX ON webhooks.mails (queued_at);
   CREATE INDEX ON webhooks.mails (account_id);
   CREATE TABLE webhooks.erased_accounts (
     account_id text COLLATE "C" PRIMARY KEY,
     erased_at timestamptz NOT NULL
   );
   CREATE INDEX ON webhooks.erased_accounts (erased_at);`,
);
