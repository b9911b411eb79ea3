import { createInterface } from 'node:readline';
import { pathOf } from './control-plane.ts';
import { startLoadBalancer } from './load-balancer.ts';
import { LocalPod } from './pod.ts';

const matches = (selector, labels = {}) => Object.entries(selector).every(([name, value]) => labels[name] === value);

/**
 * Stands in for the scheduler, the kubelet, kube-proxy and DNS: it runs each pod that the API server admits as local
 * processes, reports its status, and balances each Service over its ready pods. It isolates nothing.
 */
export async function startKubelet(cluster) {
  const pods = new Map();
  const balancers = new Map();
  /** What a real kubelet would show as events, such as a ConfigMap that is missing. */
  const errors = [];
  let closed = false;

  const podsOf = (namespace, selector = {}) =>
    [...pods.values()].filter(
      ({ manifest: { metadata } }) => metadata.namespace === namespace && matches(selector, metadata.labels),
    );

  async function balance(namespace, name, port) {
    const { spec } = await cluster.api('GET', `${pathOf('v1', 'Service', namespace)}/${name}`);
    const { targetPort } = spec.ports.find((one) => one.port === Number(port));
    const endpoints = () => podsOf(namespace, spec.selector).filter(({ ready, stopping }) => ready && !stopping);
    return startLoadBalancer(() => endpoints().map((pod) => pod.localPort(targetPort)));
  }

  /** Resolves to the load balancer of one port of a Service. */
  function service(namespace, name, port) {
    const id = `${namespace}/${name}:${port}`;
    if (!balancers.has(id)) balancers.set(id, balance(namespace, name, port));
    return balancers.get(id);
  }

  /** Puts a loopback address in place of the Service that a URL names. Any other host but loopback is an error. */
  async function resolveServices(namespace, text) {
    const [, start, host, port, rest] = /^(\w+:\/\/(?:[^/@]*@)?)([\w.-]+):(\d+)(.*)$/.exec(text) ?? [];
    if (!host || host === '127.0.0.1') return text;
    return `${start}127.0.0.1:${(await service(namespace, host, port)).port}${rest}`;
  }

  function inBackground(pod, work) {
    // The pod may be deleted at any moment, and its status can then no longer be written.
    work.catch((error) => closed || error.message.includes(pod.path) || errors.push(`${pod.path}: ${error.stack}`));
  }

  function onEvent({ type, object }) {
    if (type === 'ERROR') return void errors.push(object.message);
    const { uid, deletionTimestamp } = object.metadata;
    if (type === 'ADDED') {
      const pod = new LocalPod(object, { api: cluster.api, resolveServices });
      pods.set(uid, pod);
      inBackground(pod, pod.run());
    }
    const pod = pods.get(uid);
    if (!deletionTimestamp || pod.deleted) return;
    pod.deleted = true;
    const remove = () => cluster.api('DELETE', pod.path, { gracePeriodSeconds: 0, preconditions: { uid } });
    inBackground(pod, pod.stop().then(remove));
  }

  // Version 0 starts from the API server's cache. With an older etcd, a watch from the latest version times out.
  const { body } = await cluster.request('GET', '/api/v1/pods?watch=true&resourceVersion=0');
  createInterface(body)
    .on('line', (line) => onEvent(JSON.parse(line)))
    .on('error', (error) => closed || errors.push(error.stack));

  return {
    errors,
    service,
    /** All that were ever started, oldest first. */
    pods: (namespace, component) => podsOf(namespace, component ? { 'app.kubernetes.io/component': component } : {}),
    async close() {
      closed = true;
      body.destroy();
      await Promise.all([...pods.values()].map((pod) => pod.stop('SIGKILL')));
      for (const { value } of await Promise.allSettled(balancers.values())) value?.close();
    },
  };
}
