import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { parseConfig } from '@tollgate/config';
import { CHECKOUT } from '@tollgate/testing';
import { parse } from 'yaml';
import { startControlPlane } from './control-plane.ts';
import { CHART, lint, render } from './helm.ts';

let cluster;
beforeAll(async () => {
  cluster = await startControlPlane();
  await cluster.createNamespace('api');
  await cluster.addCustomResources('ServiceMonitor', 'PrometheusRule', 'HTTPRoute');
  // A pod is refused unless its service account exists.
  for (const name of ['tollgate', 'mine'])
    await cluster.api('POST', '/api/v1/namespaces/api/serviceaccounts', { metadata: { name } });
});
afterAll(() => cluster?.close());

const peer = (name) => ({ podSelector: { matchLabels: { app: name } } });

const UNUSUAL = {
  image: { digest: `sha256:${'a'.repeat(64)}`, pullSecrets: ['registry'] },
  secretRefs: { DATABASE_URL: { name: 'postgres-app', key: 'uri' } },
  listenAddress: '::',
  ingress: { enabled: false },
  httpRoute: { enabled: true, parentRefs: [{ name: 'edge', namespace: 'gateways' }] },
  service: { type: 'LoadBalancer', port: 8000, annotations: { 'example.com/internal': 'true' } },
  serviceAccount: { create: false, name: 'mine' },
  networkPolicy: { adminFrom: [peer('backend')], egress: [{ ports: [{ port: 443 }] }] },
  serviceMonitor: { labels: { release: 'prometheus', 'app.kubernetes.io/instance': 'prometheus' } },
  extraEnv: [{ name: 'OTEL_TRACES_SAMPLER', value: 'always_on' }],
  extraVolumes: [{ name: 'ca', secret: { secretName: 'ca' } }],
  extraVolumeMounts: [{ name: 'ca', mountPath: '/ca' }],
  sidecars: [{ name: 'sql-proxy', image: 'registry.example.com/sql-proxy', securityContext: { runAsUser: 65_532 } }],
  defaults: {
    nodeSelector: { pool: 'api' },
    tolerations: [{ operator: 'Exists' }],
    podLabels: { team: 'true' },
    podAnnotations: { note: 'a: b' },
  },
  services: {
    gateway: {
      extraEnv: [{ name: 'TOLLGATE_ADMIN_TOKEN_FILE', value: '/vault/token' }],
      secretRefs: { API_TOKEN: { name: 'my-api', key: 'token' } },
      extraVolumes: [
        { name: 'vault', emptyDir: {} },
        { name: 'tmp', emptyDir: { medium: 'Memory' } },
      ],
      extraVolumeMounts: [
        { name: 'vault', mountPath: '/vault' },
        { name: 'tmp', mountPath: '/tmp' },
      ],
      sidecars: [{ name: 'vault-agent', image: 'registry.example.com/vault' }],
    },
    keys: { replicas: 0, disruptionBudget: { enabled: false }, spread: { topologyKeys: [] } },
    billing: { disruptionBudget: { maxUnavailable: '50%' } },
  },
  config: { scopes: { 'a.read': { description: 'Quotes " and {{ braces }}\nand a line' } } },
};

const podOf = ({ kind, spec, metadata }) => (kind === 'Pod' ? { spec, metadata } : spec?.template);
const variables = (workload) => podOf(workload).spec.containers[0].env;
const selects = (selector, pod) =>
  Object.entries(selector).every(([name, value]) => pod.metadata.labels[name] === value);

describe.each([
  ['an evaluation', 'evaluation', {}, 'tollgate'],
  ['production', 'production', {}, 'tollgate'],
  ['every unusual setting, under the longest name', 'production', UNUSUAL, 'a'.repeat(53)],
])('%s', (_name, example, values, release) => {
  let rendering;
  const rendered = () => (rendering ??= render(example, values, release));

  test('lints', async () => expect(await lint(example, values)).toContain('0 chart(s) failed'));

  test('is accepted by the API server', async () => {
    const { all } = await rendered();
    for (const manifest of all) await cluster.dryRun(manifest);
    const names = all.map(({ kind, metadata }) => `${kind}/${metadata.name}`);
    expect(new Set(names).size).toBe(names.length);
    expect(all.filter(({ kind, metadata }) => kind !== 'ConfigMap' && metadata.name.length > 52)).toEqual([]);
  });

  test('every pod is restricted, and every selector finds exactly one', async () => {
    const { all } = await rendered();
    const pods = all.map(podOf).filter(Boolean);
    for (const { spec } of pods) {
      expect(spec).toMatchObject({
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
        containers: [
          {
            securityContext: {
              allowPrivilegeEscalation: false,
              readOnlyRootFilesystem: true,
              capabilities: { drop: ['ALL'] },
            },
          },
        ],
      });
    }
    for (const { kind, spec } of all.filter(({ kind }) => kind !== 'ServiceMonitor')) {
      const selector = kind === 'Service' ? spec.selector : (spec?.selector ?? spec?.podSelector)?.matchLabels;
      if (selector) expect(pods.filter((pod) => selects(selector, pod))).toHaveLength(1);
    }
  });

  test('holds a configuration that Tollgate accepts, unchanged', async () => {
    const config = JSON.parse((await rendered()).of('ConfigMap')[0].data['tollgate.json']);
    expect(config).toEqual({
      ...parse(readFileSync(join(CHART, `examples/${example}.yaml`), 'utf8')).config,
      ...values.config,
    });
    expect(parseConfig(config).routes).toHaveLength(1);
  });
});

test('the API server refuses a wrong type, a misspelt field and a pod that is not restricted', async () => {
  const service = (port) =>
    cluster.dryRun({ apiVersion: 'v1', kind: 'Service', metadata: { name: 'a' }, spec: { ports: [port] } });
  await expect(service({ port: 'eighty' })).rejects.toThrow('port');
  await expect(service({ port: 80, targetPrt: 1 })).rejects.toThrow('targetPrt');
  const { of } = await render('production', { securityContext: { allowPrivilegeEscalation: true } });
  await expect(cluster.dryRun(of('Pod')[0])).rejects.toThrow('violates PodSecurity');
  await expect(cluster.dryRun(of('Deployment')[0])).rejects.toThrow('violate PodSecurity');
});

test('production opens only the public port, and gives each service only its own secrets', async () => {
  const { of, named } = await render('production');
  expect(of('Ingress')[0].spec.rules).toMatchObject([
    { host: 'api.example.com', http: { paths: [{ backend: { service: { name: 'tollgate-gateway' } } }] } },
  ]);
  expect(named('Service', 'gateway').spec.ports).toEqual([{ name: 'http', port: 80, targetPort: 'http' }]);
  const open = (name) =>
    named('NetworkPolicy', name).spec.ingress.map(({ ports, from }) => [
      ports?.[0].port,
      Object.values((from[0].namespaceSelector ?? from[0].podSelector).matchLabels)[0],
    ]);
  expect(open('gateway')).toEqual([
    [undefined, 'tollgate'],
    [8080, 'traefik'],
    [8081, 'monitoring'],
  ]);
  expect(open('keys')).toEqual([
    [undefined, 'tollgate'],
    [8081, 'monitoring'],
  ]);

  const holders = (variable) =>
    of('Deployment')
      .filter((one) => variables(one).some(({ name }) => name === variable))
      .map((one) => one.metadata.name);
  expect(holders('TOLLGATE_ADMIN_TOKEN')).toEqual(['tollgate-gateway']);
  expect(holders('STRIPE_SECRET_KEY')).toEqual(['tollgate-billing']);
  expect(holders('DATABASE_URL')).not.toContain('tollgate-gateway');
  expect([...of('Secret'), ...of('StatefulSet')]).toEqual([]);

  expect(of('HorizontalPodAutoscaler')).toMatchObject([{ spec: { scaleTargetRef: { name: 'tollgate-gateway' } } }]);
  expect([named('Deployment', 'gateway').spec.replicas, named('Deployment', 'keys').spec.replicas]).toEqual([
    undefined,
    2,
  ]);
  expect(of('PodDisruptionBudget')).toHaveLength(5);

  const { selector, endpoints } = of('ServiceMonitor')[0].spec;
  const scraped = of('Service').filter(
    (one) => selects(selector.matchLabels, one) && one.spec.ports.some(({ name }) => name === endpoints[0].port),
  );
  expect(scraped).toHaveLength(5);
  expect(of('PrometheusRule')[0].spec).toEqual(parse(readFileSync(join(CHART, 'files/alerts.yaml'), 'utf8')));
  expect(JSON.parse(named('ConfigMap', 'dashboard').data['tollgate.json']).uid).toBe('tollgate');
});

test('settings of one service, and single secrets, win over the defaults', async () => {
  const { of, named } = await render('production', UNUSUAL);
  const keys = named('Deployment', 'keys');
  expect([keys.spec.replicas, named('PodDisruptionBudget', 'keys')]).toEqual([0, undefined]);
  expect(podOf(keys).spec.topologySpreadConstraints).toBeUndefined();
  expect(variables(keys).filter(({ name }) => name === 'OTEL_TRACES_SAMPLER')).toEqual(UNUSUAL.extraEnv);
  expect(variables(of('Job')[0])[0].valueFrom.secretKeyRef).toEqual(UNUSUAL.secretRefs.DATABASE_URL);
  expect(of('HTTPRoute')[0].spec).toEqual({
    parentRefs: UNUSUAL.httpRoute.parentRefs,
    hostnames: ['api.example.com'],
    rules: [{ backendRefs: [{ name: 'tollgate-gateway', port: 8000 }] }],
  });
});

test("a service's variables, secrets, volumes and sidecars reach it alone", async () => {
  const { of, named } = await render('production', UNUSUAL);
  const extras = (workload) => {
    const { initContainers, containers, volumes } = podOf(workload).spec;
    return [initContainers, containers[0].env, volumes]
      .flat()
      .map(({ name }) => name)
      .filter((name) => /API_TOKEN|ADMIN_TOKEN|vault|sql/.test(name));
  };
  const gateway = named('Deployment', 'gateway');
  expect(extras(gateway)).toEqual(['sql-proxy', 'vault-agent', 'API_TOKEN', 'TOLLGATE_ADMIN_TOKEN_FILE', 'vault']);
  for (const other of [...of('Deployment').filter((one) => one !== gateway), ...of('Job')])
    expect(extras(other)).toEqual(['sql-proxy']);
  expect(podOf(gateway).spec.initContainers[0]).toMatchObject({
    restartPolicy: 'Always',
    securityContext: { runAsUser: 65_532, readOnlyRootFilesystem: true },
  });
});

test('extraEnv can replace each variable of the chart, and a service can replace extraEnv', async () => {
  const workloads = ({ all }) => all.filter(podOf);
  const names = new Set(
    workloads(await render('production'))
      .flatMap(variables)
      .map(({ name }) => name),
  );
  expect(names).toContain('SMTP_URL');
  const extraEnv = [...names].map((name) => ({ name, value: 'mine' }));
  const services = { webhooks: { extraEnv: [{ name: 'SMTP_URL', value: 'its own' }] } };
  for (const workload of workloads(await render('production', { existingSecret: '', extraEnv, services }))) {
    const own = workload.metadata.name === 'tollgate-webhooks' ? services.webhooks.extraEnv : [];
    expect(variables(workload)).toEqual(
      extraEnv.map((variable) => own.find(({ name }) => name === variable.name) ?? variable),
    );
  }
});

test('a change of configuration rolls all five services, and nothing else does', async () => {
  const templates = async (values) =>
    (await render('production', values)).of('Deployment').map((one) => JSON.stringify(podOf(one)));
  const [before, scaled, changed] = await Promise.all(
    [{}, { defaults: { replicas: 4 } }, { config: { brand: 'Acme' } }].map(templates),
  );
  expect(scaled).toEqual(before);
  expect(changed.filter((template) => !before.includes(template))).toHaveLength(5);
});

test("the storefront's files lie beside the configuration, and a change to one rolls the pods", async () => {
  const mapWith = async (values) =>
    (await render('production', values)).of('ConfigMap').find(({ data }) => data['tollgate.json']);
  const files = { 'openapi.yaml': 'openapi: 3.1.0\n---\n{{ fail "no template" }}\n' };
  const maps = await Promise.all([{}, { files }, { files, binaryFiles: { 'logo.png': 'iVBO\nRw==\n' } }].map(mapWith));
  expect(maps[2]).toMatchObject({ data: files, binaryData: { 'logo.png': 'iVBORw==' } });
  expect(new Set(maps.map(({ metadata }) => metadata.name)).size).toBe(3);
});

test("the chart's version is the package's", () => {
  const { version } = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));
  expect(parse(readFileSync(join(CHART, 'Chart.yaml'), 'utf8')).appVersion).toBe(version);
});

test.each([
  ['/image/repository', { image: { repository: '' } }],
  ['replicaCount', { replicaCount: 3 }],
  ['/services/keys/replicas', { services: { keys: { replicas: -1 } } }],
  ['/config/publicUrl', { config: { publicUrl: '' } }],
  ['upstrem', { config: { routes: [{ path: '/', upstrem: 'http://api' }] } }],
  ['/services/gateway/sidecars/0', { services: { gateway: { sidecars: [{ name: 'no-image' }] } } }],
  ['extraVolumes', { extraVolumes: [{ name: 'config', emptyDir: {} }] }],
  ['extraVolumeMounts', { extraVolumeMounts: [{ name: 'tmp', mountPath: '/etc/tollgate' }] }],
  ['tollgate.json', { files: { 'tollgate.json': '{}' } }],
  ['existingSecret', { existingSecret: '' }],
  ['httpRoute.parentRefs', { httpRoute: { enabled: true } }],
  ['networkPolicy.metricsFrom', { networkPolicy: { metricsFrom: [] } }],
  ['services.gateway.autoscaling.minReplicas', { services: { gateway: { autoscaling: { maxReplicas: 2 } } } }],
])('a bad value is refused by name: %s', async (name, values) => {
  await expect(render('production', values)).rejects.toMatchObject({ stderr: expect.stringContaining(name) });
});
