import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { freePort } from '../ports.ts';
import { scratchFolder } from '../scratch.ts';
import { until } from '../wait.ts';
import type { Certificate } from './certificate.ts';
import { userInfo, startServer, type Store, storeGroup } from './store.ts';

export interface NatsOptions {
  /** `tollgate` if only a password is given. */
  user?: string;
  password?: string;
  token?: string;
  tls?: Certificate;
  /** Settings of the `jetstream` block, or false to turn it off. */
  jetstream?: Record<string, number> | false;
  /** Lines for the server's configuration file. */
  config?: string[];
}

export interface NatsCluster extends Store {
  nodes: Store[];
}

/** A server with JetStream. */
export async function startNats(options: NatsOptions = {}): Promise<Store> {
  const { user = 'tollgate', password, token, tls, jetstream = {}, config = [] } = options;
  const port = await freePort();
  const folder = scratchFolder('nats');
  const settings = {
    listen: `127.0.0.1:${port}`,
    server_name: `nats-${port}`,
    jetstream: jetstream && { store_dir: folder, ...jetstream },
    authorization: token ? { token } : password && { user, password },
    tls: tls && { cert_file: tls.certFile, key_file: tls.keyFile, timeout: 10 },
  };
  const lines = Object.entries(settings).flatMap(([name, value]) => (value ? `${name}: ${JSON.stringify(value)}` : []));
  writeFileSync(join(folder, 'nats.conf'), [...lines, ...config, ''].join('\n'));
  const credentials = token ? `${encodeURIComponent(token)}@` : userInfo(user, password);
  return startServer({
    url: `${tls ? 'tls' : 'nats'}://${credentials}127.0.0.1:${port}`,
    command: 'nats-server',
    args: ['--config', 'nats.conf'],
    folder,
    ready: /Server is ready/,
    stopSignal: 'SIGINT',
  });
}

async function canReplicateStreams(
  url: string,
  { user = 'tollgate', password, token, tls }: NatsOptions,
): Promise<boolean> {
  const credentials = password ? { user, pass: password } : { token };
  const client = await connect({ servers: new URL(url).host, ...credentials, tls: tls && { ca: tls.ca } });
  try {
    const { streams } = await jetstreamManager(client, { timeout: 1_000 });
    await streams.add({ name: 'probe', subjects: ['_probe'], num_replicas: 3 });
    return await streams.delete('probe');
  } finally {
    await client.close();
  }
}

/** Three servers. It resolves once they can hold a stream with three replicas. */
export async function startNatsCluster(options: NatsOptions = {}): Promise<NatsCluster> {
  const ports = await Promise.all([freePort(), freePort(), freePort()]);
  const routes = ports.map((port) => `nats://127.0.0.1:${port}`);
  const nodes = await Promise.all(
    ports.map((port) => {
      const cluster = `cluster: ${JSON.stringify({ name: 'test', listen: `127.0.0.1:${port}`, routes })}`;
      return startNats({ ...options, config: [cluster, ...(options.config ?? [])] });
    }),
  );
  const formed = async (): Promise<void> => {
    await until(() => canReplicateStreams(nodes[0]?.url ?? '', options), { timeout: 60_000 });
  };
  await formed();
  const group = storeGroup(nodes.map(({ url }) => url).join(','), nodes);
  return { ...group, nodes, start: () => group.start().then(formed) };
}
