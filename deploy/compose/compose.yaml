# Tollgate with PostgreSQL, Redis, NATS, a trace viewer and a stand-in API. docs/deployment.md has the steps.
name: tollgate

services:
  tollgate:
    build: { context: ../.., dockerfile: deploy/Dockerfile }
    command: [start, --host, 0.0.0.0]
    environment:
      TOLLGATE_ADMIN_TOKEN: ${TOLLGATE_ADMIN_TOKEN:?Set it in .env}
      TOLLGATE_SECRET: ${TOLLGATE_SECRET:?Set it in .env}
      DATABASE_URL: postgres://tollgate:${POSTGRES_PASSWORD:?Set it in .env}@postgres/tollgate
      REDIS_URL: redis://redis:6379
      NATS_URL: nats://nats:4222
      OTEL_EXPORTER_OTLP_ENDPOINT: http://jaeger:4318
      STRIPE_SECRET_KEY: ${STRIPE_SECRET_KEY:-}
      STRIPE_WEBHOOK_SECRET: ${STRIPE_WEBHOOK_SECRET:-}
      TURNSTILE_SECRET: ${TURNSTILE_SECRET:-}
      SMTP_URL: ${SMTP_URL:-}
    volumes: ['./tollgate.yaml:/etc/tollgate/tollgate.yaml:ro']
    ports: ['127.0.0.1:8080:8080', '127.0.0.1:8081:8081']
    networks: [default, stores]
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    restart: unless-stopped
    stop_grace_period: 30s
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8081/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
      interval: 10s
      start_period: 60s
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
      nats: { condition: service_healthy }

  postgres:
    image: postgres:18-alpine
    environment:
      POSTGRES_USER: tollgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes: ['postgres:/var/lib/postgresql']
    networks: [stores]
    restart: unless-stopped
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1, -U, tollgate], interval: 2s, retries: 30 }

  redis:
    image: redis:7.2-alpine
    command: [redis-server, --appendonly, 'yes']
    volumes: ['redis:/data']
    networks: [stores]
    restart: unless-stopped
    healthcheck: { test: [CMD, redis-cli, ping], interval: 2s, retries: 30 }

  nats:
    image: nats:2.11-alpine
    command: [nats-server, --jetstream, --store_dir, /data, --http_port, '8222']
    volumes: ['nats:/data']
    networks: [stores]
    restart: unless-stopped
    healthcheck: { test: [CMD, wget, -qO-, 'http://127.0.0.1:8222/healthz'], interval: 2s, retries: 30 }

  jaeger:
    image: jaegertracing/jaeger:2.10.0
    ports: ['127.0.0.1:16686:16686']
    restart: unless-stopped

  # Answers with the request that it got. Put your API in its place.
  api:
    image: traefik/whoami:v1.11

networks:
  stores: { internal: true }

volumes:
  postgres:
  redis:
  nats:
