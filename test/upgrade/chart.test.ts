import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { until } from '@tollgate/testing';
import { startControlPlane } from '../cluster/control-plane.ts';
import { withValues } from '../cluster/helm.ts';
import { RELEASE } from './release.ts';

let cluster;
beforeAll(async () => {
  cluster = await startControlPlane();
  await cluster.addCustomResources('ServiceMonitor', 'PrometheusRule');
});
afterAll(() => cluster?.close());

test.each(['evaluation', 'production'])(
  "the release's chart upgrades and rolls back with its own %s values, and keeps its secrets and its old pods' file",
  async (name) => {
    await cluster.createNamespace(name);
    const helm = (...args) => cluster.helm(name, ...args, '--no-hooks');
    const [oldChart, ...values] = withValues(name, {}, join(RELEASE, 'deploy/helm'));
    const [newChart] = withValues(name);
    const stored = async () =>
      [...(await cluster.list('v1', 'ConfigMap', name)), ...(await cluster.list('v1', 'Secret', name))]
        .filter(({ metadata }) => /-(config|evaluation)/.test(metadata.name))
        .map(({ metadata, data }) => ({ name: metadata.name, data }));
    await helm('install', 'tollgate', oldChart, ...values);
    await until(async () => (await cluster.list('apps/v1', 'ReplicaSet', name)).length === 5);
    const before = await stored();
    expect(before).not.toEqual([]);

    await helm('upgrade', 'tollgate', newChart, ...values, '--set=config.brand=Acme');
    expect(await stored()).toEqual(expect.arrayContaining(before));
    await helm('rollback', 'tollgate');
    await helm('upgrade', 'tollgate', newChart, '--reuse-values', '--dry-run=server');
    expect(await stored()).toEqual(before);
  },
);
