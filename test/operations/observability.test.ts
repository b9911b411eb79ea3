import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { StripeStandIn } from '@tollgate/stand-ins';
import { ALLOW_LOOPBACK, CHECKOUT, createDatabase, freePort, Installation, queryOnce, send } from '@tollgate/testing';
import { startReceiver, startRelay, startUpstream, until } from '@tollgate/testing';
import { parse } from 'yaml';
import { startCollector } from './otlp-collector.ts';

const CHART = join(CHECKOUT, 'deploy/helm');
const ALERTS = join(CHART, 'files/alerts.yaml');
const rules = parse(readFileSync(ALERTS, 'utf8')).groups.flatMap((group) => group.rules);
const { panels } = JSON.parse(readFileSync(join(CHART, 'files/grafana-dashboard.json'), 'utf8'));
const panelQueries = panels.flatMap(({ targets = [] }) => targets.map(({ expr }) => expr));
const page = (name) => readFileSync(join(CHECKOUT, 'docs', name), 'utf8');

let database, postgres, upstream, receiver, stripe, collector, tollgate, secrets;

beforeAll(async () => {
  [database, upstream, receiver, collector, stripe] = await Promise.all([
    ...[createDatabase, startUpstream, startReceiver, startCollector].map((start) => start()),
    StripeStandIn.start({ prices: { price_pro: { amount: 2_900 } } }),
  ]);
  postgres = await startRelay(database.url);
  const env = { ...stripe.env, DATABASE_URL: postgres.url, TOLLGATE_UPSTREAM_SECRET: randomBytes(24).toString('hex') };
  tollgate = await Installation.start({
    shape: 'split',
    realClock: true,
    env: {
      ...env,
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_TRACES_SAMPLER: 'traceidratio',
      OTEL_TRACES_SAMPLER_ARG: '1',
      OTEL_BSP_SCHEDULE_DELAY: '50',
    },
    config: {
      scopes: { 'drafts.read': {} },
      plans: {
        free: { billing: 'free', rateLimits: [{ limit: 600, window: '1m' }] },
        pro: { billing: 'subscription', stripePrices: ['price_pro'] },
      },
      stripe: { apiBase: stripe.url, dunning: { retries: 0 } },
      webhooks: ALLOW_LOOPBACK,
      routes: [
        { path: '/events', upstream: upstream.url },
        { path: '/drafts', upstream: upstream.url, scopes: ['drafts.read'] },
        { path: '/pages', upstream: upstream.url, meters: { pages: { header: 'X-Pages' } } },
        { path: '/gone', upstream: `http://127.0.0.1:${await freePort()}` },
      ],
    },
    prepare: ({ gateways }) => void gateways[0].args.push('--drain-delay', '2'),
  });
  const { TOLLGATE_ADMIN_TOKEN, TOLLGATE_SECRET, REDIS_URL, NATS_URL } = tollgate.env;
  secrets = [...Object.values(env), TOLLGATE_ADMIN_TOKEN, TOLLGATE_SECRET, REDIS_URL, NATS_URL];
  stripe.deliveries.endpoint = `${tollgate.url}/v1/stripe/webhook`;
}, 240_000);

afterAll(async () => {
  await tollgate?.close();
  await Promise.all([postgres, upstream, receiver, stripe, collector].map((one) => one?.close()));
  await database?.drop();
});

const metricsOf = async ({ adminUrl }) => (await send(adminUrl, '/metrics')).text;
const steps = (spans) => spans.map(({ service, name }) => `${service}: ${name}`);

function expectNoSecret(...more) {
  const all = [...secrets, new URL(database.url).password, ...more];
  expect(all.filter((one) => (collector.received + tollgate.logs).includes(one))).toEqual([]);
}

describe('traces', () => {
  test('one runs from a client through the gateway to the upstream', async () => {
    const { rawKey, accountId, keyId } = await tollgate.createKey();
    const [traceId, spanId] = [16, 8].map((size) => randomBytes(size).toString('hex'));
    collector.spans.push({ traceId, spanId, service: 'client', name: 'call' });
    const headers = { traceparent: `00-${traceId}-${spanId}-01`, cookie: 'private=in-cookie' };
    const { json } = await tollgate.call('/events/in-path?token=in-query', { bearer: rawKey, headers });

    const chain = await collector.ancestry((one) => json.headers.traceparent === `00-${one.traceId}-${one.spanId}-01`);
    expect(steps(chain)).toEqual(['client: call', 'tollgate-gateway: GET /events', 'tollgate-gateway: upstream']);
    expect(chain[1].attributes).toMatchObject({
      'tollgate.verdict': 'admitted',
      'tollgate.account_id': accountId,
      'tollgate.key_id': keyId,
    });
    const decide = collector.spans.find((one) => one.traceId === traceId && one.name === 'decide');
    expect(decide).toMatchObject({ parentSpanId: chain[1].spanId, events: [{ name: 'loading snapshots' }] });
    expectNoSecret(rawKey, 'in-cookie', 'in-path', 'in-query');
  });

  test('the request id of an error finds the trace that says why, and its log line', async () => {
    const { rawKey: key, keyId } = await tollgate.createKey();
    const traceOf = async (path) => (await tollgate.call(path, { key })).json.requestId;
    const [refused, failed] = [await traceOf('/drafts'), await traceOf('/gone')];
    const [request] = await collector.ancestry(({ traceId }) => traceId === refused);
    expect(request.attributes).toMatchObject({
      'tollgate.verdict': 'insufficient_scope',
      'tollgate.reason': 'This route needs the scope drafts.read.',
      'tollgate.key_id': keyId,
    });
    const [, onward] = await collector.ancestry(({ traceId, name }) => traceId === failed && name === 'upstream');
    expect(onward).toMatchObject({ status: { code: 2 }, attributes: { 'error.type': 'ECONNREFUSED' } });
    await until(() => tollgate.logs.includes(`"traceId":"${failed}"`));
  });

  test('one runs from a Stripe event through billing and keys to the webhook delivery', async () => {
    const { id: customer } = stripe.checkouts.addCustomer();
    const accountId = await tollgate.createAccount({ plan: 'pro', stripeCustomerId: customer });
    const { rawKey } = await tollgate.createKey({}, accountId);
    const endpoint = await tollgate.adminOrThrow('POST', `/accounts/${accountId}/webhook-endpoints`, {
      url: `${receiver.url}/in-url`,
    });
    const subscription = stripe.subscriptions.start(customer, ['price_pro']);
    await stripe.deliveries.settled();
    await until(async () => {
      const { pendingEvents, customersDue } = await tollgate.adminOrThrow('GET', '/stripe-events/progress');
      return pendingEvents + customersDue === 0 && (await tollgate.call('/events', { key: rawKey })).status === 200;
    });
    stripe.failPayment(subscription.id);

    const { event } = await receiver.take('account.suspended');
    const chain = await collector.ancestry(
      ({ name, attributes }) => name === 'deliver webhook' && attributes['messaging.message.id'] === event.id,
    );
    expect(steps(chain)).toEqual([
      'tollgate-gateway: POST /v1/stripe/webhook',
      'tollgate-gateway: billing service',
      'tollgate-billing: POST /v1/stripe/webhook',
      'tollgate-billing: process Stripe events',
      expect.stringMatching(/^tollgate-keys: process /),
      'tollgate-webhooks: process account.suspended',
      'tollgate-webhooks: deliver webhook',
    ]);
    expectNoSecret(rawKey, endpoint.secret, 'in-url');
  });
});

describe('metrics', () => {
  test("promtool accepts the rules and the dashboard's queries, and each alert has its runbook entry", () => {
    const asRules = panelQueries.map((expr, i) => ({
      record: `panel:${i}`,
      expr: expr.replaceAll('$__rate_interval', '1m'),
    }));
    const file = join(tollgate.folder, 'panels.yaml');
    writeFileSync(file, JSON.stringify({ groups: [{ name: 'panels', rules: asRules }] }));
    expect(
      execFileSync('promtool', ['check', 'rules', ALERTS, file], { encoding: 'utf8' }).match(/SUCCESS/g),
    ).toHaveLength(2);
    expect(page('runbook.md').match(/(?<=^### )Tollgate\w+$/gm)).toEqual(rules.map(({ alert }) => alert));
    for (const { alert, annotations } of rules)
      expect(annotations.runbook).toBe(`docs/runbook.md#${alert.toLowerCase()}`);
  });

  test('every metric and label that they name is served, and every one served is documented', async () => {
    await tollgate.call('/events');
    const pages = await Promise.all(tollgate.processes.map(metricsOf));
    for (const input of pages) execFileSync('promtool', ['check', 'metrics'], { input });
    const samples = pages.join('').split('\n');
    const NAME = /\b(?:tollgate|process)_\w+/g;
    const FROM_PROMETHEUS = ['namespace', 'job'];
    for (const query of [...rules.map(({ expr }) => expr), ...panelQueries]) {
      const grouped = [...query.matchAll(/by \((.*?)\)/g)].flatMap(([, names]) => names.split(', '));
      const labels = [...grouped, ...(query.match(/\w+(?==~?")/g) ?? [])].filter(
        (one) => !FROM_PROMETHEUS.includes(one),
      );
      const series = (query.match(NAME) ?? []).map((name) => [
        name,
        samples.filter((line) => line.split(/[{ ]/)[0] === name),
      ]);
      expect(series.filter(([, lines]) => lines.length === 0)).toEqual([]);
      const served = series.flatMap(([, lines]) => lines).join();
      expect([query, labels.filter((label) => !served.includes(`${label}="`))]).toEqual([query, []]);
    }
    const names = pages.join('').match(/(?<=^# TYPE )\w+/gm);
    expect(names.filter((name) => !page('observability.md').includes(`\`${name}\``))).toEqual([]);
    expect(pages.join('')).not.toMatch(/acct_|key_[0-9A-Z]|in-path/);
  });

  test('they show a dead letter, an outbox that waits for NATS, and each store that is unavailable', async () => {
    const { services, gateways, redis, nats } = tollgate;
    const shows = (one, line) => until(async () => (await metricsOf(one)).includes(`\n${line}\n`), { what: line });
    await queryOnce(database.url, "INSERT INTO keys.failed_events VALUES ('evt_1', '{}', 8, 'Broken', now(), NULL)");
    await shows(services.keys, 'tollgate_dead_letters{schema="keys"} 1');

    await nats.stop();
    await tollgate.createAccount();
    await shows(services.keys, 'tollgate_connected{store="nats"} 0');
    expect(await metricsOf(services.keys)).toMatch(/^tollgate_outbox_events{schema="keys"} [1-9]/m);
    await nats.start();
    await shows(services.keys, 'tollgate_outbox_events{schema="keys"} 0');

    await redis.stop();
    await shows(gateways[0], 'tollgate_degraded 1');
    await redis.start();
    await shows(gateways[0], 'tollgate_degraded 0');

    postgres.hold();
    await Promise.all(
      Object.entries(services).map(([name, one]) => shows(one, `tollgate_postgres_up{schema="${name}"} 0`)),
    );
    postgres.release();
    await shows(services.keys, 'tollgate_postgres_up{schema="keys"} 1');
  });
});

describe('with the collector hung, and then dead', () => {
  let key;
  const statuses = async () =>
    new Set(
      (await Promise.all(Array.from({ length: 50 }, () => tollgate.call('/events', { key })))).map(
        ({ status }) => status,
      ),
    );

  test('every request is served', async () => {
    key = (await tollgate.createKey()).rawKey;
    collector.hung = true;
    expect(await statuses()).toEqual(new Set([200]));
    await until(() => collector.ignored > 0);
    expect(await statuses()).toEqual(new Set([200]));
    collector.close();
    expect(await statuses()).toEqual(new Set([200]));
  });

  test('at SIGTERM readiness fails while requests are still served, and all five end cleanly', async () => {
    const exited = tollgate.gateways[0].stop();
    await until(async () => (await send(tollgate.adminUrl, '/readyz')).status === 503);
    expect((await tollgate.call('/events', { key })).status).toBe(200);
    expect(await Promise.all([exited, ...Object.values(tollgate.services).map((one) => one.stop())])).toEqual([
      0, 0, 0, 0, 0,
    ]);
  });
});
