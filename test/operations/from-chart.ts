import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Installation, ProductProcess, twoPorts } from '@tollgate/testing';

/**
 * Does a cluster's part for the rendered manifests: fills in Secrets, mounts ConfigMaps, and resolves Services,
 * with a loopback port for each port of a container. Nothing is started yet.
 */
export async function placeOnLoopback({ of }, secrets) {
  const tollgate = new Installation();
  const pods = await Promise.all(
    of('Deployment').map(async ({ spec: { template } }) => {
      const { port, adminPort } = await twoPorts();
      const [container] = template.spec.containers;
      const given = (flag) => container.args.find((arg) => arg.startsWith(`${flag}=`)).split('=')[1];
      const local = { [given('--port')]: port, [given('--admin-port')]: adminPort };
      const urlOf = (name) =>
        `http://127.0.0.1:${local[container.ports.find((one) => one.name === name).containerPort]}`;
      return { ...template, container, ports: { port, adminPort }, urlOf };
    }),
  );

  function resolve(origin, name, port) {
    const { spec } = of('Service').find(({ metadata }) => metadata.name === name) ?? {};
    if (!spec) return origin;
    const pod = pods.find(({ metadata }) => Object.entries(spec.selector).every(([k, v]) => metadata.labels[k] === v));
    return pod.urlOf(spec.ports.find((one) => one.port === Number(port)).targetPort);
  }

  function valueOf({ value, valueFrom }) {
    if (!valueFrom) return value.replace(/^http:\/\/([\w-]+):(\d+)/, resolve);
    const { name, key, optional } = valueFrom.secretKeyRef;
    if (!optional && !secrets[name]?.[key]) throw new Error(`The Secret ${name} has no ${key}`);
    return secrets[name]?.[key];
  }
  const envOf = ({ env }) => Object.fromEntries(env.map((variable) => [variable.name, valueOf(variable)]));

  for (const { spec, container, ports } of pods) {
    if (container.command.join() !== 'tollgate') throw new Error(`The image has no ${container.command}`);
    const root = join(tollgate.folder, container.name);
    for (const { name, mountPath } of container.volumeMounts) {
      const source = spec.volumes.find((volume) => volume.name === name).configMap?.name;
      mkdirSync(join(root, mountPath), { recursive: true });
      const files = of('ConfigMap').find(({ metadata }) => metadata.name === source)?.data ?? {};
      for (const [file, contents] of Object.entries(files)) writeFileSync(join(root, mountPath, file), contents);
    }
    const one = new ProductProcess(
      container.args.map((arg) => arg.replace('=/', `=${root}/`)),
      envOf(container),
      ports,
    );
    if (container.name === 'gateway') tollgate.gateways.push(one);
    else tollgate.services[container.name] = one;
  }
  tollgate.env.TOLLGATE_ADMIN_TOKEN = tollgate.gateways[0].env.TOLLGATE_ADMIN_TOKEN;
  return { tollgate, pods, envOf };
}
