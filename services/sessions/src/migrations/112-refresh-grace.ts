import { migration } from '@tollgate/service';

// Null on a token that the previous release consumed, which therefore has no grace.
export const refreshGrace = migration(
  112,
  'refresh-grace',
  'ALTER TABLE sessions.oauth_tokens ADD consumed_at timestamptz',
);
