# A news API that web pages call directly, with secret keys for servers.
# Needs TURNSTILE_SECRET. See docs/browser-sessions.md.
publicUrl: https://api.example.com

scopes:
  articles.read: { description: Read articles, publishable: true }
  articles.export: { description: Export the archive }

keys:
  defaultScopes: [articles.read]

sessions:
  ttl: 15m
  refreshWindow: 8h
  visitorRateLimits: [{ limit: 60, window: 1m }]

plans:
  free: { billing: free, maxKeys: 5, rateLimits: [{ limit: 6000, window: 1m }] }

routes:
  - path: /articles
    methods: [GET]
    upstream: http://127.0.0.1:9000
    scopes: [articles.read]
    auth: [secret, session]
  - path: /articles/export
    upstream: http://127.0.0.1:9000
    scopes: [articles.export]
    auth: [secret]
    timeout: 2m
