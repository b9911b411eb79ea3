image:
  repository: registry.example.com/tollgate
evaluation:
  enabled: true
defaults:
  replicas: 1
config:
  publicUrl: http://127.0.0.1:8080
  routes:
    - path: /
      upstream: http://my-api.default:9000
