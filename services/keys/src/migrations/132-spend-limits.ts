import { migration } from '@tollgate/service';

export const spendLimits = migration(
  132,
  'spend-limits',
  `ALTER TABLE keys.accounts ADD COLUMN spend_limit jsonb;
   ALTER TABLE keys.api_keys
     ADD COLUMN max_concurrent integer,
     ADD COLUMN inherited_limits text[] NOT NULL DEFAULT '{}'; -- the lineages of the limited keys that made this one
   CREATE TABLE keys.spend_limits (
     lineage_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL REFERENCES keys.accounts ON DELETE CASCADE,
     settings jsonb NOT NULL
   );
   CREATE INDEX ON keys.spend_limits (account_id);`,
);
