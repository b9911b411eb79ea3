# Traefik's dynamic configuration (file provider). Put Traefik's address in Tollgate's trustedProxies.
# Behind a load balancer, put its addresses there too, and in the entry point's forwardedHeaders.trustedIPs.
# With another `brand`, write it in place of tollgate[-_.] below.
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
      chain:
        middlewares: [tollgate-clear, tollgate-verify]
    # A load balancer passes these on from its client, who could then name another route, method or host than the
    # request's. Once they are removed, Traefik fills them in from the request itself.
    tollgate-clear:
      headers:
        customRequestHeaders:
          X-Forwarded-Uri: ''
          X-Forwarded-Method: ''
          X-Forwarded-Host: ''
          X-Original-URI: ''
    tollgate-verify:
      forwardAuth:
        address: http://127.0.0.1:8081/verify
        # Passes a load balancer's X-Forwarded-For on. It is safe only after tollgate-clear.
        trustForwardHeader: true
        maxResponseBodySize: 65536
        # Whatever matches is removed from the request, and then set from Tollgate's answer. Many servers read _ and .
        # in a name as -. The last part matches each X-Forwarded- header but -For and -Proto.
        authResponseHeadersRegex: "(?i)^(\
          (x[-_.])?tollgate[-_.].*|x[-_.]api[-_.]key|authorization|cookie|x[-_.]request[-_.]id|traceparent|\
          forwarded|x[-_.]real[-_.]ip|proxy|proxy[-_.]authorization|x[-_.](original|rewrite)[-_.]url|\
          x[_.]forwarded.*|x-forwarded[_.].*|\
          x-forwarded-([^fp]|f[^o]|p[^r]|pr[^o]|for.|proto.).*)$"

  services:
    tollgate:
      loadBalancer:
        servers: [{ url: 'http://127.0.0.1:8080' }]
    api:
      loadBalancer:
        servers: [{ url: 'http://127.0.0.1:9000' }]
