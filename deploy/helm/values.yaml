# Required: image.repository, config.publicUrl, config.routes, and either existingSecret or evaluation.enabled.

nameOverride: ''
fullnameOverride: ''

image:
  # Where you pushed the image that deploy/Dockerfile builds.
  repository: ''
  # The chart's appVersion by default. A digest wins over it.
  tag: ''
  digest: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

# The contents of tollgate.yaml. A change rolls every pod.
config:
  publicUrl: ''
  routes: []
# Files beside the configuration, such as storefront.openapi and storefront.logo, by name. With config, at most 1 MiB.
# --set-file 'files.openapi\.yaml=./openapi.yaml'
files: {}
# The same in base64, for a PNG.
binaryFiles: {}

# A Secret whose keys are the names of variables. It needs TOLLGATE_ADMIN_TOKEN, TOLLGATE_SECRET, DATABASE_URL,
# REDIS_URL and NATS_URL, and may hold TOLLGATE_UPSTREAM_SECRET, NATS_CREDS, STRIPE_SECRET_KEY, STRIPE_WEBHOOK_SECRET,
# TURNSTILE_SECRET and SMTP_URL. Each service is given only those that it uses.
existingSecret: ''
# Single variables from other Secrets, such as DATABASE_URL: { name: postgres-app, key: uri }
secretRefs: {}

# One PostgreSQL, Redis and NATS inside the release, and generated secrets. No replicas and no backups: not for production.
evaluation:
  enabled: false
  storageClass: ''
  storageSize: 2Gi
  images:
    postgres: postgres:18-alpine
    redis: redis:7.2-alpine
    nats: nats:2.11-alpine

logLevel: info
# '::' in an IPv6 or dual-stack cluster.
listenAddress: 0.0.0.0
# How long a pod that is told to stop goes on serving while load balancers drop it.
drainDelaySeconds: 5

tracing:
  # OTLP over HTTP, such as http://otel-collector.monitoring:4318. Other OTEL_* variables go in extraEnv.
  endpoint: ''
  # The share of traces that is kept, whatever a client's traceparent asks for.
  sampleRatio: 0.1

# For all five services, the migration job and the chart's test, as for a private CA or a database proxy.
# A variable NAME or NAME_FILE replaces the NAME that the chart would set.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
# Containers that start before Tollgate and stop after it. Their securityContext is merged over the one below.
sidecars: []

# For all five services. Each can be set again under `services`.
defaults:
  # Not used while autoscaling.
  replicas: 2
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 512Mi }
  # Needs the metrics server.
  autoscaling:
    enabled: false
    minReplicas: 2
    maxReplicas: 6
    targetCpuPercent: 70
  disruptionBudget:
    enabled: true
    maxUnavailable: 1
  # Replicas are spread over each of these node labels.
  spread:
    topologyKeys: [topology.kubernetes.io/zone, kubernetes.io/hostname]
    whenUnsatisfiable: ScheduleAnyway
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ''

# Besides the settings of `defaults`, one service takes extraEnv, extraVolumes, extraVolumeMounts and sidecars, which are
# added to those above, and secretRefs for variables of any name: API_TOKEN: { name: my-api, key: token }
services:
  gateway:
    # A process uses one core, so add replicas rather than CPU.
    resources:
      requests: { cpu: 700m, memory: 256Mi }
      limits: { memory: 1Gi }
  keys: {}
  sessions: {}
  billing: {}
  webhooks: {}

# Migrate in a job before each install and upgrade. Without it, and in an evaluation, each service migrates as it starts.
migrationJob:
  enabled: true
  activeDeadlineSeconds: 900

serviceAccount:
  create: true
  name: ''
  # With annotations, the migration job gets an account <name>-migrate that has them too. Grant a cloud role to both.
  annotations: {}

# These meet the restricted Pod Security Standard. On OpenShift, set the three ids to null.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  seccompProfile: { type: RuntimeDefault }
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

# The Service of the public port. The admin port has a ClusterIP Service of its own, and no Ingress or route.
service:
  type: ClusterIP
  port: 80
  annotations: {}

# Put the addresses of the ingress controller or gateway in config.trustedProxies.
ingress:
  enabled: false
  className: ''
  annotations: {}
  # The host of config.publicUrl by default.
  hosts: []
  tlsSecretName: ''

httpRoute:
  enabled: false
  parentRefs: []
  annotations: {}
  hosts: []

networkPolicy:
  enabled: true
  # Peers that may reach the public port. Anyone, if it is empty.
  publicFrom: []
  # Peers that may reach the gateway's admin port, such as your backend or a proxy that calls /verify.
  adminFrom: []
  # Prometheus's pods. Metrics are on each pod's admin port.
  metricsFrom: []
  # Egress rules for the stores, upstreams, Stripe, mail and webhooks. If there are any, they, DNS and the release's
  # own pods are all that can be reached.
  egress: []

# Both need the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}

# A ConfigMap for Grafana's sidecar.
grafanaDashboard:
  enabled: false
  labels: { grafana_dashboard: '1' }
