// What Helm does to a release's objects on a real API server. No pod runs here: kubernetes.test.ts does that.
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { pathOf, startControlPlane } from './control-plane.ts';
import { render, withValues } from './helm.ts';

const NO_OPERATOR = { serviceMonitor: { enabled: false }, prometheusRule: { enabled: false } };

let cluster;
beforeAll(async () => {
  cluster = await startControlPlane();
});
afterAll(() => cluster?.close());

async function releaseIn(namespace, ...flags) {
  await cluster.createNamespace(namespace);
  return (values, ...more) =>
    cluster.helm(
      namespace,
      'upgrade',
      '--install',
      'tollgate',
      ...withValues('production', { ...NO_OPERATOR, ...values }),
      '--no-hooks',
      ...flags,
      ...more,
    );
}

describe.each([
  ['server-side', '--server-side=true'],
  ['client-side', '--server-side=false'],
])('with %s apply', (name, flag) => {
  test('switching autoscaling on, and each later upgrade, keeps the number of gateways', async () => {
    const upgrade = await releaseIn(name, flag);
    const path = `${pathOf('apps/v1', 'Deployment', name)}/tollgate-gateway`;
    const replicas = async () => {
      const { spec } = await cluster.api('GET', path);
      return spec.replicas;
    };
    const autoscaled = (minReplicas) => ({ services: { gateway: { autoscaling: { minReplicas } } } });
    const fixed = (count) => ({ services: { gateway: { replicas: count, autoscaling: { enabled: false } } } });
    const podIds = async () =>
      (await cluster.list('v1', 'Pod', name))
        .filter(({ metadata }) => metadata.name.includes('gateway'))
        .map(({ metadata }) => metadata.uid);
    await upgrade(fixed(6));
    const first = await until(async () => (await podIds()).length === 6 && podIds());

    for (const minReplicas of [6, 6, 2]) {
      await upgrade(autoscaled(minReplicas));
      expect(await replicas()).toBe(6);
    }
    // As the autoscaler does under load.
    await cluster.api('PATCH', `${path}/scale?fieldManager=kube-controller-manager`, { spec: { replicas: 9 } });
    for (const minReplicas of [3, 4]) {
      await upgrade(autoscaled(minReplicas));
      expect(await replicas()).toBe(9);
    }
    expect(await podIds()).toEqual(expect.arrayContaining(first));

    await upgrade(fixed(7), ...(name === 'server-side' ? ['--force-conflicts'] : []));
    expect(await replicas()).toBe(7);
  });
});

test('a configuration is kept for as long as pods use it, and no longer', async () => {
  const upgrade = await releaseIn('config');
  const stored = async () =>
    (await cluster.list('v1', 'ConfigMap', 'config'))
      .filter(({ metadata }) => metadata.name.includes('-config'))
      .map(({ data }) => JSON.parse(data['tollgate.json']).brand)
      .sort();
  const replicaSets = () => cluster.list('apps/v1', 'ReplicaSet', 'config');
  const scaledToZero = { defaults: { replicas: 0 }, services: { gateway: { autoscaling: { enabled: false } } } };
  const oneEach = { ...scaledToZero, defaults: { replicas: 1 } };
  for (const [index, brand] of ['First', 'Second'].entries()) {
    await upgrade({ ...oneEach, config: { brand } });
    await until(async () => (await replicaSets()).filter(({ spec }) => spec.replicas > 0).length === 5 * (index + 1));
  }
  await upgrade({ ...scaledToZero, config: { brand: 'Third' } });
  expect(await stored()).toEqual(['First', 'Second', 'Third']);
  await until(async () => (await replicaSets()).every(({ spec }) => spec.replicas === 0));
  await upgrade({ ...scaledToZero, config: { brand: 'Third' } });
  expect(await stored()).toEqual(['Third']);
});

test('SMTP_URL in extraEnv installs, and a missing operator is named before anything is made', async () => {
  const upgrade = await releaseIn('operators');
  for (const [value, hint] of [
    ['serviceMonitor', 'the Prometheus Operator'],
    ['prometheusRule', 'the Prometheus Operator'],
    ['httpRoute', "the Gateway API's CRDs"],
  ]) {
    const settings = { enabled: true, ...(value === 'httpRoute' && { parentRefs: [{ name: 'edge' }] }) };
    await expect(upgrade({ [value]: settings })).rejects.toThrow(`Install ${hint}, or set ${value}.enabled to false`);
  }
  expect(await cluster.list('apps/v1', 'Deployment', 'operators')).toEqual([]);
  expect(await upgrade({ extraEnv: [{ name: 'SMTP_URL', value: 'smtp://mail.example.com' }] })).toContain(
    'STATUS: deployed',
  );
});

test("the migration job's account has the annotations of the services' account, and is made before the job", async () => {
  const annotations = { 'iam.gke.io/gcp-service-account': 'tollgate@example.iam.gserviceaccount.com' };
  const { of, named } = await render('production', { serviceAccount: { annotations } });
  expect(of('Job')[0].spec.template.spec.serviceAccountName).toBe('tollgate-migrate');
  expect(named('ServiceAccount', 'migrate').metadata.annotations).toMatchObject({
    ...annotations,
    'helm.sh/hook-weight': '-1',
  });
});
