# Prepaid: 100 trial calls, then credit in naira. Its clients expect upper-case error codes, and the balance in kobo.
# Top-ups by card need STRIPE_SECRET_KEY and STRIPE_WEBHOOK_SECRET. See docs/billing.md.
publicUrl: https://api.example.com

keys:
  prefixes: { secretLive: live_sk_, secretTest: test_sk_ }
  defaultTtl: 90d
  defaultScopes: [verify, usage.read, keys.read, keys.write]

management:
  aliases:
    - { route: GET /v1/usage, to: GET /usage, fields: { creditsBalanceMinor: creditsBalanceKobo } }

scopes:
  verify: { description: Verify addresses and businesses }

defaultPlan: prepaid
plans:
  prepaid:
    billing: credits
    currency: ngn
    trialCalls: 100
    pricePerCall: 500 # kobo, so five naira
    rateLimits: [{ limit: 300, window: 1m }]

routes:
  - path: /addresses
    upstream: http://127.0.0.1:9000
    testUpstream: http://127.0.0.1:9001
    scopes: [verify]
  - path: /businesses
    upstream: http://127.0.0.1:9000
    scopes: [verify]
    cost: 4

errors:
  credentials_required: MISSING_API_KEY
  unknown_key: INVALID_API_KEY
  key_revoked: INVALID_API_KEY
  key_expired: API_KEY_EXPIRED
  key_suspended: ACCOUNT_SUSPENDED
  insufficient_scope: FORBIDDEN
  insufficient_credits: INSUFFICIENT_CREDITS
  rate_limited: RATE_LIMITED
  invalid_request: INVALID_REQUEST
  not_found: NOT_FOUND
