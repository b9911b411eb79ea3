import { migration } from '@tollgate/service';

export const requestLog = migration(
  106,
  'requestLog',
  `CREATE TABLE billing.requests (
     entry_id text COLLATE "C" PRIMARY KEY, -- sorts by "at", so it serves every range of time
     account_id text COLLATE "C" NOT NULL,
     environment text NOT NULL,
     request_id text COLLATE "C" NOT NULL,
     at timestamptz NOT NULL,
     method text NOT NULL,
     path text NOT NULL,
     route text,
     status smallint NOT NULL,
     outcome text NOT NULL,
     message text,
     key_id text,
     address text NOT NULL,
     duration_ms integer NOT NULL,
     upstream_ms integer,
     model text,
     meters jsonb NOT NULL,
     cost_exact text NOT NULL,
     estimated boolean NOT NULL
   );
   CREATE INDEX ON billing.requests (request_id);
   CREATE INDEX ON billing.requests (account_id, environment, entry_id);
   CREATE INDEX ON billing.requests (account_id, environment, entry_id) WHERE outcome <> 'served';
   CREATE TABLE billing.omitted_requests (
     account_id text COLLATE "C" NOT NULL,
     hour timestamptz NOT NULL,
     count bigint NOT NULL,
     report_id text NOT NULL, -- the last one that was added, so that sending it again adds nothing
     PRIMARY KEY (account_id, hour)
   );
   CREATE INDEX ON billing.omitted_requests (hour);`,
);
