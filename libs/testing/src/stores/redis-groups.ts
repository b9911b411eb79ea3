import { freePort } from '../ports.ts';
import { until } from '../wait.ts';
import { type RedisOptions, type RedisStore, startRedis, startRedisProcess } from './redis.ts';
import { userInfo, portOf, type Store, storeGroup } from './store.ts';

const MASTER = 'tollgate';
const SLOTS = 16_384;

export interface RedisGroup extends Store {
  /** The servers that hold data. */
  nodes: RedisStore[];
}

export interface RedisSentinel extends RedisGroup {
  master(): Promise<RedisStore>;
  /** Kills the master, waits until the replica has taken over, and brings the old master back as its replica. */
  failover(): Promise<void>;
}

function groupUrl(kind: string, { password, tls }: RedisOptions, servers: Store[]): string {
  const hosts = servers.map((server) => `127.0.0.1:${portOf(server)}`).join(',');
  return `${tls ? 'rediss' : 'redis'}+${kind}://${userInfo('', password)}${hosts}`;
}

const replyMatches = async (server: RedisStore, pattern: RegExp, name: string, ...args: string[]): Promise<boolean> =>
  pattern.test(String(await server.command(name, ...args)));

/** A master, a replica and two sentinels. The password guards the data servers; the sentinels have none. */
export async function startRedisSentinel(options: RedisOptions = {}): Promise<RedisSentinel> {
  const first = await startRedis(options);
  const replicaOf = `replicaof 127.0.0.1 ${portOf(first)}`;
  const second = await startRedis({ ...options, config: [...(options.config ?? []), replicaOf] });
  const nodes = [first, second];
  const inSync = (node: RedisStore): Promise<boolean> =>
    until(() => replyMatches(node, /master_link_status:up/, 'INFO'));
  await inSync(second);

  const config = [
    `sentinel monitor ${MASTER} 127.0.0.1 ${portOf(first)} 1`,
    `sentinel down-after-milliseconds ${MASTER} 2000`,
    `sentinel failover-timeout ${MASTER} 3000`,
    ...(options.password === undefined ? [] : [`sentinel auth-pass ${MASTER} ${JSON.stringify(options.password)}`]),
  ];
  const sentinels = await Promise.all(
    [1, 2].map(() => startRedisProcess('redis-sentinel', { tls: options.tls, config })),
  );

  /** The master, once the sentinels agree on it. */
  const master = (): Promise<RedisStore> =>
    until(async () => {
      const named = await Promise.all(
        sentinels.map((one) => one.command('SENTINEL', 'get-master-addr-by-name', MASTER)),
      );
      return nodes.find((node) => named.every((address) => String(address) === `127.0.0.1,${portOf(node)}`));
    });

  return {
    ...storeGroup(`${groupUrl('sentinel', options, sentinels)}/${MASTER}`, [...nodes, ...sentinels]),
    nodes,
    master,
    async failover() {
      const old = await master();
      for (const one of sentinels)
        await until(() => replyMatches(one, /master-link-status,ok/, 'SENTINEL', 'replicas', MASTER));
      await old.kill();
      await until(async () => (await master()) !== old, { what: 'the replica to take over', timeout: 60_000 });
      await old.start();
      await old.command('REPLICAOF', '127.0.0.1', portOf(await master()));
      await inSync(old);
    },
  };
}

/** Three masters that share the slots. */
export async function startRedisCluster(options: RedisOptions = {}): Promise<RedisGroup> {
  const members = await Promise.all(
    [0, 1, 2].map(async (index) => {
      const busPort = await freePort();
      const config = ['cluster-enabled yes', `cluster-port ${busPort}`, ...(options.config ?? [])];
      const node = await startRedis({ ...options, config });
      const edge = (share: number): number => Math.floor((SLOTS * share) / 3);
      await node.command('CLUSTER', 'ADDSLOTSRANGE', edge(index), edge(index + 1) - 1);
      await node.command('CLUSTER', 'SET-CONFIG-EPOCH', index + 1);
      return { node, busPort };
    }),
  );
  for (const [index, { node }] of members.entries()) {
    for (const other of members.slice(index + 1)) {
      await node.command('CLUSTER', 'MEET', '127.0.0.1', portOf(other.node), other.busPort);
    }
  }
  const nodes = members.map(({ node }) => node);
  const formed = async (): Promise<void> => {
    for (const node of nodes) await until(() => replyMatches(node, /cluster_state:ok/, 'CLUSTER', 'INFO'));
  };
  await formed();
  const group = storeGroup(groupUrl('cluster', options, nodes), nodes);
  return { ...group, nodes, start: () => group.start().then(formed) };
}
