publicUrl: http://127.0.0.1:8080
routes:
  - path: /
    upstream: http://api
