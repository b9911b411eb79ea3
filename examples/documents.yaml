# Documents for tenants: a sandbox and a production host, no scope unless it is asked for, branded headers and webhooks,
# and partners who connect with OAuth. See docs/webhooks.md and docs/oauth.md.
brand: Folio
publicUrl: https://api.example.com

scopes:
  documents.read: { description: Read your documents }
  documents.write: { description: Create and send documents }

keys:
  defaultScopes: []
  maxActivePerName: 2
  hosts: { live: [api.example.com], test: [sandbox.example.com] }

defaultPlan: tenant
plans:
  tenant:
    billing: free
    maxKeys: 20
    rateLimits: [{ limit: 1200, window: 1m }]
    testQuota: { limit: 1000, per: month } # for the sandbox alone

routes:
  - path: /documents
    methods: [GET]
    upstream: http://127.0.0.1:9000
    testUpstream: http://127.0.0.1:9001
    scopes: [documents.read]
    auth: [secret, oauth]
  - path: /documents
    methods: [POST, PUT, DELETE]
    upstream: http://127.0.0.1:9000
    testUpstream: http://127.0.0.1:9001
    scopes: [documents.write]
    auth: [secret, oauth]
