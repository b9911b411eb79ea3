import { migration } from '@tollgate/service';

// `owner_id` is an account, or the installation for the operator's own endpoints.
export const webhooks = migration(
  101,
  'webhooks',
  `CREATE TABLE webhooks.endpoints (
     endpoint_id text COLLATE "C" PRIMARY KEY,
     owner_id text COLLATE "C" NOT NULL,
     url text NOT NULL,
     description text,
     events text[] NOT NULL,
     disabled_reason text,
     failing_since timestamptz,
     created_at timestamptz NOT NULL
   );
   CREATE INDEX ON webhooks.endpoints (owner_id, endpoint_id);
   CREATE TABLE webhooks.secrets (
     secret_id text COLLATE "C" PRIMARY KEY,
     owner_id text COLLATE "C" NOT NULL,
     holder_id text COLLATE "C" NOT NULL, -- the owner, or an endpoint that has its own
     sealed_secret text NOT NULL,
     expires_at timestamptz -- null for the current one
   );
   CREATE INDEX ON webhooks.secrets (holder_id);
   CREATE INDEX ON webhooks.secrets (owner_id);
   CREATE INDEX ON webhooks.secrets (expires_at) WHERE expires_at IS NOT NULL;
   CREATE TABLE webhooks.events (
     event_id text COLLATE "C" PRIMARY KEY,
     account_id text COLLATE "C" NOT NULL,
     type text NOT NULL,
     data text NOT NULL, -- JSON, as it is sent
     traceparent text,
     occurred_at timestamptz NOT NULL,
     kept_from timestamptz NOT NULL -- a replay starts its retention again
   );
   CREATE INDEX ON webhooks.events (account_id);
   CREATE INDEX ON webhooks.events (kept_from);
   CREATE TABLE webhooks.deliveries (
     delivery_id text COLLATE "C" PRIMARY KEY,
     event_id text COLLATE "C" NOT NULL REFERENCES webhooks.events ON DELETE CASCADE,
     owner_id text COLLATE "C" NOT NULL,
     endpoint_id text COLLATE "C" NOT NULL, -- no reference, so that deleting an endpoint is quick at any size
     status text NOT NULL,
     queued boolean NOT NULL, -- due, and waiting only for its turn
     due_at timestamptz, -- the next attempt, or the end of a replica's claim
     claim integer NOT NULL DEFAULT 0, -- rises with each claim and replay, which makes an earlier one stale
     tries integer NOT NULL DEFAULT 0, -- since it was made or replayed
     first_try_at timestamptz,
     attempt_count integer NOT NULL DEFAULT 0,
     attempts jsonb NOT NULL DEFAULT '[]',
     created_at timestamptz NOT NULL
   ) WITH (autovacuum_vacuum_scale_factor = 0.02);
   CREATE INDEX ON webhooks.deliveries (event_id);
   CREATE INDEX ON webhooks.deliveries (owner_id, delivery_id);
   CREATE INDEX ON webhooks.deliveries (endpoint_id, delivery_id);
   CREATE INDEX ON webhooks.deliveries (owner_id, delivery_id) WHERE status = 'failed';
   CREATE INDEX ON webhooks.deliveries (owner_id, endpoint_id, due_at) WHERE queued;
   CREATE INDEX ON webhooks.deliveries (due_at) WHERE NOT queued AND due_at IS NOT NULL;`,
);
