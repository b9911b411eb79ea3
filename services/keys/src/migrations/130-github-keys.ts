import { migration } from '@tollgate/service';

export const githubKeys = migration(
  130,
  'github-keys',
  `CREATE TABLE keys.github_key_lists (
     url text PRIMARY KEY,
     pems jsonb NOT NULL DEFAULT '{}', -- by key identifier
     fetched_at timestamptz,
     attempts integer NOT NULL, -- begun since the last success
     next_attempt_at timestamptz NOT NULL
   )`,
);
