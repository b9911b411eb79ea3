import { migration } from '@tollgate/service';

export const rootSecrets = migration(
  113,
  'root-secrets',
  `CREATE TABLE sessions.root_secrets (
     fingerprint text COLLATE "C" PRIMARY KEY -- of a value of TOLLGATE_SECRET that has been in use
   );`,
);
