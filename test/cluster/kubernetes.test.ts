import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { createDatabase, send, startNats, startRedis, startUpstream, until } from '@tollgate/testing';
import { startCollector } from '../operations/otlp-collector.ts';
import { pathOf, startControlPlane } from './control-plane.ts';
import { withValues } from './helm.ts';
import { startKubelet } from './kubelet.ts';

const COMPONENTS = ['gateway', 'keys', 'sessions', 'billing', 'webhooks'];
const WAIT = ['--wait', '--timeout=200s'];
const SLOW = { timeout: 100_000 };
const TEST_TIMEOUT_MS = 300_000;
const UPSTREAM_SECRET = randomBytes(24).toString('hex');
const ROLE = { 'eks.amazonaws.com/role-arn': 'arn:aws:iam::111122223333:role/tollgate' };

let cluster, kubelet, upstream, collector, database, redis, nats;
beforeAll(async () => {
  [cluster, upstream, collector, database, redis, nats] = await Promise.all(
    [startControlPlane, startUpstream, startCollector, createDatabase, startRedis, startNats].map((start) => start()),
  );
  kubelet = await startKubelet(cluster);
});
afterEach(() => expect(kubelet.errors.splice(0)).toEqual([]));
afterAll(async () => {
  await kubelet?.close();
  await Promise.all([cluster, upstream, collector, redis, nats].map((one) => one?.close()));
  await database?.drop();
});

const createSecret = (namespace, name, stringData) =>
  cluster.api('POST', pathOf('v1', 'Secret', namespace), { metadata: { name }, stringData });

/** What each example needs before the install, and the values that go on top of it. */
const EXAMPLES = {
  evaluation: {
    secret: 'tollgate-evaluation',
    // A sidecar writes a secret to a file for the gateway, as Vault's agent would.
    async prepare(namespace) {
      await createSecret(namespace, 'upstream', { secret: UPSTREAM_SECRET });
      const mounts = [{ name: 'vault', mountPath: '/vault' }];
      const agent = {
        name: 'agent',
        image: 'registry.example.com/tollgate',
        command: ['sh', '-c', 'echo "$SECRET" > "$0"; exec sleep 3600', '/vault/secret'],
        env: [{ name: 'SECRET', valueFrom: { secretKeyRef: { name: 'upstream', key: 'secret' } } }],
        startupProbe: { exec: { command: ['test', '-s', '/vault/secret'] } },
        volumeMounts: mounts,
      };
      const gateway = {
        sidecars: [agent],
        extraVolumes: [{ name: 'vault', emptyDir: {} }],
        extraVolumeMounts: mounts,
        extraEnv: [{ name: 'TOLLGATE_UPSTREAM_SECRET_FILE', value: '/vault/secret' }],
      };
      return { services: { gateway } };
    },
    kept: ['Secret/tollgate-evaluation', 'Secret/upstream'],
  },
  production: {
    secret: 'tollgate',
    async prepare(namespace) {
      await cluster.addCustomResources('ServiceMonitor', 'PrometheusRule');
      await createSecret(namespace, 'upstream', { secret: UPSTREAM_SECRET });
      await createSecret(namespace, 'tollgate', {
        TOLLGATE_ADMIN_TOKEN: randomBytes(24).toString('hex'),
        TOLLGATE_SECRET: randomBytes(24).toString('hex'),
        DATABASE_URL: database.url,
        REDIS_URL: redis.url,
        NATS_URL: nats.url,
      });
      return {
        // One of each service keeps the test quick. The gateways are as the example has them.
        defaults: { replicas: 1 },
        tracing: { endpoint: collector.url, sampleRatio: 1 },
        extraEnv: [
          { name: 'OTEL_EXPORTER_OTLP_PROTOCOL', value: 'http/json' },
          { name: 'OTEL_BSP_SCHEDULE_DELAY', value: '200' },
        ],
        serviceAccount: { annotations: ROLE },
        services: { gateway: { secretRefs: { TOLLGATE_UPSTREAM_SECRET: { name: 'upstream', key: 'secret' } } } },
      };
    },
    kept: ['Secret/tollgate', 'Secret/upstream'],
  },
};

describe.each(Object.keys(EXAMPLES))('the %s example', (example) => {
  const namespace = example;
  /** Gives up as soon as a pod cannot be started, instead of waiting for Helm's timeout. */
  async function helm(...args) {
    let settled = false;
    const running = cluster.helm(namespace, ...args);
    void Promise.allSettled([running]).then(() => (settled = true));
    await until(() => settled || kubelet.errors.length > 0, { timeout: TEST_TIMEOUT_MS });
    expect(kubelet.errors).toEqual([]);
    return running;
  }
  const live = (component) => kubelet.pods(namespace, component).filter(({ stopping }) => !stopping);
  let values, call, admin, key;

  const chartWith = (paths, more = {}) =>
    withValues(example, {
      ...values,
      config: { routes: paths.map((path) => ({ path, upstream: upstream.url })), ...more },
    });

  /** Calls through the gateway's Service for as long as `change` takes, and expects every call to succeed. */
  async function underTraffic(change) {
    const statuses = new Set();
    let done = false;
    const traffic = (async () => {
      for (; !done; await delay(100)) statuses.add(await call('/one').then(({ status }) => status, String));
    })();
    await change().finally(() => (done = true));
    await traffic;
    expect([...statuses]).toEqual([200]);
  }

  test(
    'installs, and a key works through its pods',
    async () => {
      await cluster.createNamespace(namespace);
      values = await EXAMPLES[example].prepare(namespace);
      await helm('install', 'tollgate', ...chartWith(['/one']), ...WAIT);

      const { data } = await cluster.api('GET', `${pathOf('v1', 'Secret', namespace)}/${EXAMPLES[example].secret}`);
      const bearer = Buffer.from(data.TOLLGATE_ADMIN_TOKEN, 'base64').toString();
      const [gatewayService, adminService] = [
        await kubelet.service(namespace, 'tollgate-gateway', 80),
        await kubelet.service(namespace, 'tollgate-admin', 8081),
      ];
      admin = async (method, path, body) =>
        (await send(adminService.url, `/admin/v1${path}`, { method, body, bearer })).data;
      const { accountId } = await admin('POST', '/accounts', { name: 'Acme', email: 'owner@example.com' });
      key = { accountId, ...(await admin('POST', `/accounts/${accountId}/api-keys`, { name: 'first' })) };
      call = (path) => send(gatewayService.url, path, { key: key.rawKey });
      expect((await call('/one')).json.headers).toMatchObject({
        'tollgate-account': accountId,
        'tollgate-secret': UPSTREAM_SECRET,
      });
      expect((await send(gatewayService.url, '/one')).status).toBe(401);

      await helm('test', 'tollgate');
      expect(kubelet.pods(namespace, 'test')[0].logs).toMatch(
        /ok: use the key\n.*ok: be refused with it\nok: erase the account/s,
      );
    },
    TEST_TIMEOUT_MS,
  );

  if (example === 'production') {
    test('has migrated in a job, exports traces, and autoscales to its minimum', async () => {
      const [job] = kubelet.pods(namespace, 'migrate');
      expect([job.exitCode, job.manifest.spec.serviceAccountName]).toEqual([0, 'tollgate-migrate']);
      await until(() =>
        collector.spans.some(({ service, name }) => service === 'tollgate-gateway' && name === 'GET /one'),
      );
      await until(() => live('gateway').filter(({ ready }) => ready).length === 3, SLOW);
    });
  }

  test(
    'upgrades with no failed call, and its old pods end cleanly',
    async () => {
      const old = COMPONENTS.flatMap(live);
      await underTraffic(async () => {
        await helm('upgrade', 'tollgate', ...chartWith(['/one', '/two']), ...WAIT);
        await until(() => old.every(({ exitCode }) => exitCode !== null), SLOW);
      });
      expect(old.map(({ exitCode }) => exitCode)).toEqual(old.map(() => 0));
      expect((await call('/two')).status).toBe(200);
    },
    TEST_TIMEOUT_MS,
  );

  test(
    'after a bad upgrade the old pods serve on, and can still be replaced',
    async () => {
      const [serving] = live('gateway');
      await underTraffic(async () => {
        const upgrade = helm(
          'upgrade',
          'tollgate',
          ...chartWith(['/one'], { defaultPlan: 'missing' }),
          '--no-hooks',
          '--wait',
          '--timeout=2s',
        );
        await expect(upgrade).rejects.toThrow('UPGRADE FAILED');
        await until(
          () => COMPONENTS.every((name) => live(name).some(({ logs }) => logs.includes('defaultPlan'))),
          SLOW,
        );
      });
      const before = kubelet.pods(namespace, 'gateway');
      await cluster.api('DELETE', serving.path);
      await until(() => live('gateway').some((pod) => pod.ready && !before.includes(pod)), SLOW);
      expect((await call('/two')).status).toBe(200);
    },
    TEST_TIMEOUT_MS,
  );

  test(
    'rolls back with no failed call, and a revocation then holds',
    async () => {
      await underTraffic(() => helm('rollback', 'tollgate', ...WAIT));
      await until(() => COMPONENTS.flatMap(live).every(({ ready }) => ready), SLOW);
      expect((await call('/two')).status).toBe(200);
      await admin('DELETE', `/accounts/${key.accountId}/api-keys/${key.keyId}`);
      for (let i = 0; i < 3; i++) expect((await call('/one')).error).toBe('key_revoked');
    },
    TEST_TIMEOUT_MS,
  );

  test(
    'uninstalls, and leaves only what the manual says',
    async () => {
      await helm('uninstall', 'tollgate', ...WAIT);
      const kinds = [
        ...['Pod', 'Service', 'ConfigMap', 'Secret', 'ServiceAccount'].map((kind) => ['v1', kind]),
        ...['Deployment', 'ReplicaSet', 'StatefulSet'].map((kind) => ['apps/v1', kind]),
        ['batch/v1', 'Job'],
      ];
      const namesOf = async ([version, kind]) =>
        (await cluster.list(version, kind, namespace)).map(({ metadata }) => `${kind}/${metadata.name}`);
      const expected = ['Pod/tollgate-test', ...EXAMPLES[example].kept, 'ServiceAccount/default'];
      await until(async () => (expect((await Promise.all(kinds.map(namesOf))).flat()).toEqual(expected), true), SLOW);
      expect(live()).toEqual([]);
    },
    TEST_TIMEOUT_MS,
  );
});
