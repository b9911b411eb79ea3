image:
  repository: registry.example.com/tollgate
existingSecret: tollgate
config:
  publicUrl: https://api.example.com
  # The pods of the ingress controller.
  trustedProxies: [10.42.0.0/16]
  plans:
    free:
      billing: free
      rateLimits: [{ limit: 600, window: 1m }]
      quota: { limit: 1000000, per: month }
  routes:
    - path: /
      upstream: http://my-api.default:9000
services:
  gateway:
    autoscaling: { enabled: true, minReplicas: 3, maxReplicas: 12 }
ingress:
  enabled: true
  className: traefik
  tlsSecretName: api-example-com
networkPolicy:
  publicFrom:
    - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: traefik } }
  metricsFrom:
    - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } }
tracing:
  endpoint: http://otel-collector.monitoring:4318
# These two need the Prometheus Operator. Remove them if the cluster has none.
serviceMonitor:
  enabled: true
prometheusRule:
  enabled: true
grafanaDashboard:
  enabled: true
