import { migration } from '@tollgate/service';

export const signUp = migration(
  120,
  'sign-up',
  `ALTER TABLE sessions.link_requests ADD COLUMN new_account_name text; -- set by a request to sign up
   CREATE TABLE sessions.sign_up_links (
     hash bytea PRIMARY KEY,
     email text NOT NULL,
     account_name text NOT NULL,
     next text,
     expires_at timestamptz NOT NULL
   );
   CREATE INDEX ON sessions.sign_up_links (expires_at);`,
);
