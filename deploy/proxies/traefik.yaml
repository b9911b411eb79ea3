# Traefik's dynamic configuration (file provider). Put Traefik's address in Tollgate's trustedProxies.
http:
  routers:
    tollgate:
      # Tollgate's own pages and API, and preflights, which it answers without forwarding.
      rule: >-
        PathRegexp(`^/(dashboard|oauth|\.well-known/(oauth-authorization-server|openid-configuration)|v1/(account|api-keys|audit-log|billing|leaks/github|members|oauth-grants|session|stripe/webhook|usage|webhook-deliveries|webhook-endpoints))(/|$)`)
        || (Method(`OPTIONS`) && HeaderRegexp(`Access-Control-Request-Method`, `.`))
      priority: 2
      service: tollgate
    api:
      rule: PathPrefix(`/`)
      priority: 1
      # First in the list: a middleware that rewrites the path must come after it.
      middlewares: [tollgate]
      service: api

  middlewares:
    tollgate:
      forwardAuth:
        address: http://127.0.0.1:8081/verify
        # When true, a client's own X-Forwarded-Uri could name another route.
        trustForwardHeader: false
        # Whatever matches is removed from the request, and then set from Tollgate's answer.
        authResponseHeadersRegex: '(?i)^(tollgate[-_].*|x-api-key|authorization|cookie|x-request-id|traceparent)$'

  services:
    tollgate:
      loadBalancer:
        servers: [{ url: 'http://127.0.0.1:8080' }]
    api:
      loadBalancer:
        servers: [{ url: 'http://127.0.0.1:9000' }]
