import { migration } from '@tollgate/service';

export const signUps = migration(
  140,
  'sign-ups',
  `CREATE TABLE keys.sign_ups (
     mailbox text COLLATE "C" PRIMARY KEY, -- the address without its +tag
     account_id text COLLATE "C" NOT NULL UNIQUE REFERENCES keys.accounts ON DELETE CASCADE
   );
   CREATE INDEX accounts_untagged_email ON keys.accounts (regexp_replace(email, '[+][^@]*@', '@'));`,
);
