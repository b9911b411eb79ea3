import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { Worker } from 'node:worker_threads';
import { until } from './wait.ts';

/** A thread that listens, but accepts nothing until the shared flag is set. */
const RELAY = `
  const { connect, createServer } = require('node:net');
  const { parentPort, workerData: { flag, target } } = require('node:worker_threads');
  const server = createServer((near) => {
    const far = connect(target, '127.0.0.1');
    for (const [from, to] of [[near, far], [far, near]]) from.on('error', () => to.destroy()).pipe(to);
  });
  server.listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
    parentPort.postMessage(server.address().port);
    Atomics.wait(flag, 0, 0);
  });`;
const MORE_THAN_THE_BACKLOG = 6;

export interface SlowRelay {
  port: number;
  /** A connection that was begun before this succeeds when its SYN is sent again, a second after the first. */
  open(): void;
  close(): Promise<void>;
}

/** A relay to a loopback port that is as slow to connect to as a distant server: its backlog is full, so SYNs are lost. */
export async function startSlowRelay(target: number): Promise<SlowRelay> {
  const flag = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(RELAY, { eval: true, workerData: { flag, target }, execArgv: [] });
  const [port] = (await once(worker, 'message')) as [number];
  const fillers = Array.from({ length: MORE_THAN_THE_BACKLOG }, (): Socket =>
    connect(port, '127.0.0.1').on('error', () => undefined),
  );
  await until(() => fillers.some((socket) => !socket.connecting));
  const open = (): void => {
    for (const socket of fillers) socket.destroy();
    Atomics.store(flag, 0, 1);
    Atomics.notify(flag, 0);
  };
  return {
    port,
    open,
    close: async () => {
      open();
      await worker.terminate();
    },
  };
}
