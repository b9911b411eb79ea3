export function starterConfig(upstream: string): string {
  return `# Only "routes" is required. Check this file with: tollgate check

# Where customers reach the gateway. Links in mail are built from it.
# publicUrl: https://api.example.com

# The load balancers whose X-Forwarded-For is believed.
trustedProxies: []

scopes:
  api.call: { description: Call the API }

keys:
  defaultScopes: [api.call]
  defaultTtl: 90d

defaultPlan: free
plans:
  free: { billing: free, maxKeys: 3, rateLimits: [{ limit: 600, window: 1m }] }
  # prepaid: { billing: credits, currency: usd, trialCalls: 100, pricePerCall: 1 }
  # pro: { billing: subscription, stripePrices: [price_123], quota: { limit: 1000000, per: month } }

routes:
  - path: /
    upstream: ${JSON.stringify(upstream)}
    scopes: [api.call]
`;
}
