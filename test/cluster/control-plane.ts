import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnTethered } from '@tollgate/embedded';
import { freePort, makeCertificate, scratchFolder, until } from '@tollgate/testing';
import { Pool } from 'undici';
import { helm } from './helm.ts';
import { PROGRAMS } from './programs.ts';

const CONTROLLERS =
  'deployment,replicaset,statefulset,job,serviceaccount,garbagecollector,disruption,horizontalpodautoscaling';
const CUSTOM_GROUPS = {
  ServiceMonitor: 'monitoring.coreos.com',
  PrometheusRule: 'monitoring.coreos.com',
  HTTPRoute: 'gateway.networking.k8s.io',
};
const CONTENT_TYPES = { PATCH: 'application/merge-patch+json' };

const pluralOf = (kind) => `${kind.toLowerCase().replace(/y$/, 'ie').replace(/s$/, 'se')}s`;

/** The path of a namespace's objects of one kind, such as `pathOf('apps/v1', 'Deployment', 'api')`. */
export const pathOf = (apiVersion, kind, namespace) =>
  `/${apiVersion === 'v1' ? 'api' : 'apis'}/${apiVersion}/namespaces/${namespace}/${pluralOf(kind)}`;

/** Real etcd, kube-apiserver and kube-controller-manager on loopback. There is no scheduler and no node. */
export async function startControlPlane() {
  const folder = scratchFolder('kubernetes');
  const [client, peer, port] = [await freePort(), await freePort(), await freePort()];
  const [etcdUrl, peerUrl] = [client, peer].map((one) => `http://127.0.0.1:${one}`);
  const [server, token, tls] = [`https://127.0.0.1:${port}`, randomBytes(24).toString('hex'), makeCertificate()];
  const kubeconfig = join(folder, 'kubeconfig');
  const files = {
    'sa.key': generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ type: 'sec1', format: 'pem' }),
    'tokens.csv': `${token},admin,admin,system:masters\n`,
    kubeconfig: JSON.stringify({
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [{ name: 'test', cluster: { server, 'certificate-authority': tls.caFile } }],
      users: [{ name: 'test', user: { token } }],
      contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
      'current-context': 'test',
    }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, { mode: 0o600 });

  const processes = [];
  function run(program, flags) {
    const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
    processes.push(spawnTethered(PROGRAMS[program], args, { cwd: folder, env: {}, orphanSignal: 'SIGKILL' }));
  }
  const pool = new Pool(server, { connect: { ca: tls.ca }, bodyTimeout: 0 });
  async function request(method, path, body, contentType = CONTENT_TYPES[method] ?? 'application/json') {
    const headers = { authorization: `Bearer ${token}`, 'content-type': contentType };
    const response = await pool.request({ method, path, headers, body: body && JSON.stringify(body) });
    if (response.statusCode < 300) return response;
    const error = new Error(`${method} ${path}: ${await response.body.text()}`);
    throw Object.assign(error, { status: response.statusCode });
  }
  const api = async (...args) => (await request(...args)).body.json();
  async function close() {
    await pool.destroy();
    for (const { child } of processes) child.kill('SIGKILL');
    await Promise.all(processes.map(({ exited }) => exited));
  }

  run('etcd', {
    'data-dir': 'etcd',
    'listen-client-urls': etcdUrl,
    'advertise-client-urls': etcdUrl,
    'listen-peer-urls': peerUrl,
    'initial-advertise-peer-urls': peerUrl,
    'initial-cluster': `default=${peerUrl}`,
  });
  run('kube-apiserver', {
    'etcd-servers': etcdUrl,
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    'secure-port': port,
    'endpoint-reconciler-type': 'none',
    'tls-cert-file': tls.certFile,
    'tls-private-key-file': tls.keyFile,
    'token-auth-file': 'tokens.csv',
    'authorization-mode': 'RBAC',
    'service-account-key-file': 'sa.key',
    'service-account-signing-key-file': 'sa.key',
    'service-account-issuer': server,
    'service-cluster-ip-range': '10.96.0.0/16',
  });
  try {
    await until(async () => (await request('GET', '/readyz')).body.text(), { timeout: 100_000 });
  } catch (error) {
    await close();
    throw new Error(`The API server did not start:\n${processes.map((one) => one.output()).join('\n')}`, {
      cause: error,
    });
  }
  run('kube-controller-manager', {
    kubeconfig,
    'secure-port': 0,
    'leader-elect': false,
    controllers: CONTROLLERS,
    'horizontal-pod-autoscaler-sync-period': '2s',
  });

  return {
    api,
    request,
    close,
    helm: (namespace, ...args) => helm([...args, `--namespace=${namespace}`, `--kubeconfig=${kubeconfig}`]),
    list: async (...where) => (await api('GET', pathOf(...where))).items,

    /** It enforces the restricted Pod Security Standard, and warns of workloads whose pods would break it. */
    async createNamespace(name) {
      const labels = {
        'pod-security.kubernetes.io/enforce': 'restricted',
        'pod-security.kubernetes.io/warn': 'restricted',
      };
      await api('POST', '/api/v1/namespaces', { metadata: { name, labels } });
      await until(() => api('GET', `${pathOf('v1', 'ServiceAccount', name)}/default`), { timeout: 60_000 });
    },

    /** Definitions that accept any fields: the operators' own schemas are not at hand. */
    async addCustomResources(...kinds) {
      for (const kind of kinds) {
        const [group, plural] = [CUSTOM_GROUPS[kind], pluralOf(kind)];
        const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
        await api('POST', '/apis/apiextensions.k8s.io/v1/customresourcedefinitions', {
          metadata: { name: `${plural}.${group}`, annotations: { 'api-approved.kubernetes.io': 'unapproved, a test' } },
          spec: {
            group,
            scope: 'Namespaced',
            names: { kind, plural },
            versions: [{ name: 'v1', served: true, storage: true, schema }],
          },
        });
        await until(async () => (await api('GET', `/apis/${group}/v1`)).resources.some((one) => one.kind === kind));
      }
    },

    /** Applies a manifest as Helm 4 does, without storing it. Throws if the API server refuses it or warns of it. */
    async dryRun(manifest) {
      const { name, namespace = 'api' } = manifest.metadata;
      const path = `${pathOf(manifest.apiVersion, manifest.kind, namespace)}/${name}?dryRun=All&fieldValidation=Strict&fieldManager=test`;
      const { headers, body } = await request('PATCH', path, manifest, 'application/apply-patch+yaml');
      await body.dump();
      if (headers.warning) throw new Error(`${manifest.kind} ${name}: ${headers.warning}`);
    },
  };
}
