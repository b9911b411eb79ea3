import { configJsonSchema } from '@tollgate/config';
import { z } from 'zod';

const REQUIRED_SECRETS = ['TOLLGATE_ADMIN_TOKEN', 'TOLLGATE_SECRET', 'DATABASE_URL', 'REDIS_URL', 'NATS_URL'];
const OPTIONAL_SECRETS = [
  'TOLLGATE_UPSTREAM_SECRET',
  'NATS_CREDS',
  'STRIPE_SECRET_KEY',
  'STRIPE_WEBHOOK_SECRET',
  'TURNSTILE_SECRET',
  'SMTP_URL',
];

/** Helm checks values after merging them with the defaults, so a misspelt name is the mistake to catch. */
const section = (shape: z.ZodRawShape): z.ZodType => z.strictObject(shape).partial();
const nameOrEmpty = z.string().regex(/^([a-z0-9]([a-z0-9.-]*[a-z0-9])?)?$/);
const text = z.string().min(1);
const fileName = z.string().regex(/^\w[\w.-]*$/);
const stringMap = z.record(z.string(), z.string());
/** Kubernetes's own shapes, which its API server checks. */
const kubernetesObject = z.looseObject({});
const kubernetesObjects = z.array(kubernetesObject);
const count = (min: number, max = 10_000): z.ZodType => z.int().min(min).max(max);
const enabled = z.boolean();
const hosts = z.array(z.string().regex(/^(\*\.)?[a-z0-9.-]+$/));

const serviceSettings = {
  replicas: count(0),
  resources: section({ requests: kubernetesObject, limits: kubernetesObject }),
  autoscaling: section({ enabled, minReplicas: count(1), maxReplicas: count(1), targetCpuPercent: count(1) }),
  disruptionBudget: section({ enabled, maxUnavailable: z.union([count(0), z.string().regex(/^\d+%$/)]) }),
  spread: section({ topologyKeys: z.array(text), whenUnsatisfiable: z.enum(['ScheduleAnyway', 'DoNotSchedule']) }),
  podAnnotations: stringMap,
  podLabels: stringMap,
  nodeSelector: stringMap,
  tolerations: kubernetesObjects,
  affinity: kubernetesObject,
  priorityClassName: nameOrEmpty,
};

const secretRef = z.strictObject({ name: text, key: text }).meta({ id: 'secretRef' });

/** What is added to all pods at the top level, and to one service's pods under its name. */
const podAdditions = {
  extraEnv: z.array(
    z.strictObject({ name: text, value: z.string().optional(), valueFrom: kubernetesObject.optional() }),
  ),
  extraVolumes: kubernetesObjects,
  extraVolumeMounts: kubernetesObjects,
  sidecars: z.array(z.looseObject({ name: text, image: text })),
};

const service = section({
  ...serviceSettings,
  ...podAdditions,
  secretRefs: z.record(z.string().regex(/^[A-Za-z_]\w*$/), secretRef),
}).meta({ id: 'service' });

const values = section({
  global: kubernetesObject,
  // For a chart that has this one as a dependency with a condition.
  enabled,
  nameOverride: nameOrEmpty,
  fullnameOverride: nameOrEmpty,
  image: section({
    repository: text,
    tag: z.string(),
    digest: z.string().regex(/^(sha256:[0-9a-f]{64})?$/),
    pullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']),
    pullSecrets: z.array(text),
  }),
  files: z.record(fileName, z.string()),
  binaryFiles: z.record(fileName, z.string().regex(/^[A-Za-z0-9+/=\s]*$/)),
  existingSecret: nameOrEmpty,
  secretRefs: section(Object.fromEntries([...REQUIRED_SECRETS, ...OPTIONAL_SECRETS].map((name) => [name, secretRef]))),
  evaluation: section({
    enabled,
    storageClass: nameOrEmpty,
    storageSize: z.string().regex(/^\d+[MGT]i?$/),
    images: section({ postgres: text, redis: text, nats: text }),
  }),
  logLevel: z.enum(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']),
  listenAddress: z.string().regex(/^[0-9a-f.:]+$/),
  drainDelaySeconds: count(0, 300),
  tracing: section({ endpoint: z.string().regex(/^(https?:\/\/.+)?$/), sampleRatio: z.number().min(0).max(1) }),
  ...podAdditions,
  defaults: section(serviceSettings),
  services: section({ gateway: service, keys: service, sessions: service, billing: service, webhooks: service }),
  migrationJob: section({ enabled, activeDeadlineSeconds: count(1, 86_400) }),
  serviceAccount: section({ create: enabled, name: nameOrEmpty, annotations: stringMap }),
  podSecurityContext: kubernetesObject,
  securityContext: kubernetesObject,
  service: section({
    type: z.enum(['ClusterIP', 'NodePort', 'LoadBalancer']),
    port: count(1, 65_535),
    annotations: stringMap,
  }),
  ingress: section({ enabled, className: nameOrEmpty, annotations: stringMap, hosts, tlsSecretName: nameOrEmpty }),
  httpRoute: section({ enabled, parentRefs: z.array(z.looseObject({ name: text })), annotations: stringMap, hosts }),
  networkPolicy: section({
    enabled,
    publicFrom: kubernetesObjects,
    adminFrom: kubernetesObjects,
    metricsFrom: kubernetesObjects,
    egress: kubernetesObjects,
  }),
  serviceMonitor: section({ enabled, interval: z.string().regex(/^\d+[smh]$/), labels: stringMap }),
  prometheusRule: section({ enabled, labels: stringMap }),
  grafanaDashboard: section({ enabled, labels: stringMap }),
});

/** Drops descriptions, and patterns with lookarounds, which Helm's regular expressions do not support. */
function forHelm(schema: object): object {
  const keep = (key: string, value: unknown): unknown => {
    const isKeyword = typeof value === 'string' && ['$schema', 'description'].includes(key);
    return isKeyword || (key === 'pattern' && /\(\?[=!<]/.test(String(value))) ? undefined : value;
  };
  return JSON.parse(JSON.stringify(schema, keep)) as object;
}

/** The chart's values, with the whole configuration file under `config`. */
export function chartSchema(): object {
  const schema = z.toJSONSchema(values, { target: 'draft-7' });
  const config = forHelm({ ...configJsonSchema(), required: ['publicUrl', 'routes'] });
  return { ...schema, properties: { ...schema.properties, config }, required: ['image', 'config'] };
}
