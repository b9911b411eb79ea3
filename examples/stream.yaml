# A market feed sold by subscription, over REST and WebSocket. A Stripe Payment Link is the whole sign-up.
# Needs STRIPE_SECRET_KEY, STRIPE_WEBHOOK_SECRET and SMTP_URL. See docs/stripe.md.
publicUrl: https://api.example.com

scopes:
  quotes.read: { description: Read the latest quotes }
  quotes.stream: { description: Follow quotes as they change }

keys:
  defaultScopes: [quotes.read, quotes.stream]
  defaultTtl: never

defaultPlan: pro
plans:
  pro:
    billing: subscription
    stripePrices: [price_pro] # the id of your price
    trialDays: 7
    maxKeys: 6
    rateLimits: [{ limit: 600, window: 1m }]

stripe:
  dunning: { retries: 4, grace: 14d }

routes:
  - path: /quotes
    methods: [GET]
    upstream: http://127.0.0.1:9000
    scopes: [quotes.read]
  - path: /quotes/live
    methods: [GET]
    upstream: http://127.0.0.1:9000
    scopes: [quotes.stream]
    idleTimeout: 5m
