import { join } from 'node:path';
import { CHECKOUT } from '@tollgate/testing';
import { preparePostgres } from './postgres.ts';

/**
 * The local program that stands for each image. Each takes a container's command line and variables, and the loopback
 * port for each of its ports, and returns what to run.
 */
const IMAGES = {
  'registry.example.com/tollgate': ([command, ...args], _env, ports) => {
    if (command === 'node') return { command: process.execPath, args };
    if (command !== 'tollgate') return { command, args };
    const onLoopback = (arg) =>
      arg.replace(/^--host=.*/, '--host=127.0.0.1').replace(/(?<=^--(admin-)?port=)\d+/, (port) => ports[port]);
    return { command: process.execPath, args: [join(CHECKOUT, 'bin/tollgate.js'), ...args.map(onLoopback)] };
  },
  postgres: async ([, ...args], env, ports) => {
    const server = await preparePostgres({
      dataDir: env.PGDATA,
      port: ports[5432],
      user: env.POSTGRES_USER,
      password: env.POSTGRES_PASSWORD,
    });
    return { ...server, args: [...server.args, ...args] };
  },
  redis: ([command, ...args], _env, ports) => ({
    command,
    args: [...args, '--bind', '127.0.0.1', '--port', String(ports[6379])],
  }),
  nats: ([command, ...args], _env, ports) => ({
    command,
    args: [...args, '--addr', '127.0.0.1', '--port', String(ports[4222])],
  }),
};

export function programOf(image, commandLine, env, ports) {
  const program = IMAGES[image.split(':')[0]];
  if (!program) throw new Error(`No local program stands for the image ${image}`);
  return program(commandLine, env, ports);
}
