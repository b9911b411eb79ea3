import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { spawnTethered } from '@tollgate/embedded';
import { cleanEnvironment, freePort, scratchFolder, send } from '@tollgate/testing';
import { pathOf } from './control-plane.ts';
import { programOf } from './images.ts';

const PROBE_INTERVAL_MS = 200;
const FIRST_BACKOFF_MS = 2_000;

/** One pod's containers as local processes. It reads its Secrets and ConfigMaps from the API server at each start. */
export class LocalPod {
  ready = false;
  stopping = false;
  logs = '';
  /** The loopback port for each port of its container. */
  ports = {};
  #processes = [];
  #folder = scratchFolder('pod');

  constructor(manifest, kubelet) {
    this.manifest = manifest;
    this.kubelet = kubelet;
    this.container = manifest.spec.containers[0];
    this.path = `${pathOf('v1', 'Pod', manifest.metadata.namespace)}/${manifest.metadata.name}`;
  }

  /** Takes a port's name or number. */
  localPort(port) {
    return this.ports[this.container.ports?.find(({ name }) => name === port)?.containerPort ?? port];
  }

  async run() {
    const { name } = this.manifest.metadata;
    // A pod that is on no node is deleted at once, with no grace period.
    await this.kubelet.api('POST', `${this.path}/binding`, {
      metadata: { name },
      target: { kind: 'Node', name: 'local' },
    });
    for (const { containerPort } of this.container.ports ?? []) this.ports[containerPort] = await freePort();
    for (const sidecar of this.manifest.spec.initContainers ?? []) await this.#startAndProbe(sidecar);

    for (let backoff = FIRST_BACKOFF_MS; !this.stopping; backoff *= 2) {
      const running = await this.#startAndProbe(this.container);
      if (!running) return;
      await this.#report('Running', running.child.exitCode === null && !this.stopping);
      await running.exited;
      if (this.manifest.spec.restartPolicy === 'Never') {
        await this.stop();
        return this.#report(running.child.exitCode === 0 ? 'Succeeded' : 'Failed', false);
      }
      await this.#report('Running', false);
      await delay(backoff, undefined, { ref: false });
    }
  }

  /** Stops the container, and then its sidecars. */
  async stop(signal = 'SIGTERM') {
    this.stopping = true;
    for (const { child, exited, stopSignal } of this.#processes.toReversed()) {
      child.kill(stopSignal ?? signal);
      await exited;
    }
  }

  get exitCode() {
    return this.#processes.at(-1)?.child.exitCode;
  }

  #report(phase, ready) {
    this.ready = ready;
    const condition = { type: 'Ready', status: ready ? 'True' : 'False', lastTransitionTime: new Date().toISOString() };
    return this.kubelet.api('PATCH', `${this.path}/status`, { status: { phase, conditions: [condition] } });
  }

  /** Resolves once all of its probes have passed, or it has exited. */
  async #startAndProbe(container) {
    const mounts = await this.#mount(container);
    const env = await this.#variables(container, mounts);
    const resolve = (text) => withMounts(expand(text, env), mounts);
    const commandLine = [...(container.command ?? []), ...(container.args ?? [])].map(resolve);
    const { command, args, options, stopSignal } = await programOf(container.image, commandLine, env, this.ports);
    if (this.stopping) return undefined;
    const onLine = (line) => (this.logs += `${line}\n`);
    const running = spawnTethered(command, args, {
      env: cleanEnvironment(env),
      orphanSignal: 'SIGKILL',
      onLine,
      ...options,
    });
    this.#processes.push({ ...running, stopSignal });

    let exited = false;
    void running.exited.then(() => (exited = true));
    for (const probe of [container.startupProbe, container.livenessProbe, container.readinessProbe])
      while (probe && !exited && !(await this.#passes(probe, resolve).catch(() => false)))
        await delay(PROBE_INTERVAL_MS);
    return running;
  }

  async #passes({ httpGet, tcpSocket, exec }, resolve) {
    if (httpGet) return (await send(`http://127.0.0.1:${this.localPort(httpGet.port)}`, httpGet.path)).status === 200;
    if (exec) return promisify(execFile)(exec.command[0], exec.command.slice(1).map(resolve));
    const socket = connect(this.localPort(tcpSocket.port), '127.0.0.1');
    return once(socket, 'connect').finally(() => socket.destroy());
  }

  #read(kind, name) {
    return this.kubelet.api('GET', `${pathOf('v1', kind, this.manifest.metadata.namespace)}/${name}`);
  }

  /** Returns the local folder for each mount path. */
  async #mount({ volumeMounts = [] }) {
    const mounts = {};
    for (const { name, mountPath, subPath = '' } of volumeMounts) {
      const { configMap } = this.manifest.spec.volumes.find((volume) => volume.name === name);
      const folder = (mounts[mountPath] = join(this.#folder, name, subPath));
      mkdirSync(folder, { recursive: true });
      const files = configMap ? (await this.#read('ConfigMap', configMap.name)).data : {};
      for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
    }
    return mounts;
  }

  async #variables({ env = [] }, mounts) {
    const values = {};
    for (const { name, value = '', valueFrom } of env) {
      const text = valueFrom
        ? await this.#secretValue(valueFrom.secretKeyRef)
        : withMounts(expand(value, values), mounts);
      if (text !== undefined) values[name] = await this.kubelet.resolveServices(this.manifest.metadata.namespace, text);
    }
    return values;
  }

  async #secretValue({ name, key, optional }) {
    const encoded = (await this.#read('Secret', name)).data[key];
    if (encoded === undefined && !optional) throw new Error(`The Secret ${name} has no ${key}`);
    return encoded && Buffer.from(encoded, 'base64').toString();
  }
}

/** Kubernetes's $(NAME), which stays as it is if there is no such variable. */
const expand = (text, env) => text.replace(/\$\((\w+)\)/g, (written, name) => env[name] ?? written);

function withMounts(text, mounts) {
  const [, flag = '', path] = /^(--[\w-]+=)?(\/.*)$/.exec(text) ?? [];
  const mountPath = Object.keys(mounts).find((one) => `${path}/`.startsWith(`${one}/`));
  return mountPath ? flag + mounts[mountPath] + path.slice(mountPath.length) : text;
}
