# A checkout API. A merchant's server sends X-Api-Key, and their staff use the dashboard's cookie or its JWT as a bearer
# token. See docs/dashboard.md.
publicUrl: https://api.example.com

scopes:
  orders.write: { description: Create and refund orders }

keys:
  defaultScopes: [orders.write]

# The routes and field names that merchants already use.
management:
  aliases:
    - route: POST /api/users/{accountId}/checkout-api-key
      to: POST /api-keys
      fields: { name: label, keyId: id }
      envelope: false
    - route: GET /api/users/{accountId}/checkout-api-keys
      to: GET /api-keys
      fields: { name: label, keyId: id }
      envelope: false
    - route: DELETE /api/users/{accountId}/checkout-api-key/{keyId}
      to: DELETE /api-keys/{keyId}
      envelope: false

plans:
  free: { billing: free, maxKeys: 3, rateLimits: [{ limit: 100, window: 1s }] }

routes:
  - path: /orders
    upstream: http://127.0.0.1:9000
    testUpstream: http://127.0.0.1:9001
    scopes: [orders.write]
    auth: [secret, dashboard]
  - path: /status
    methods: [GET]
    upstream: http://127.0.0.1:9000
    auth: none
