# A language model, sold by the token from prepaid credit. See docs/llm.md.
# The upstream speaks OpenAI's and Anthropic's APIs, as llama.cpp and vLLM do, and LLM_API_KEY is its own key.
# Top-ups by card need STRIPE_SECRET_KEY and STRIPE_WEBHOOK_SECRET. See docs/billing.md.
publicUrl: https://api.example.com

upstreams:
  llm:
    urls: [http://127.0.0.1:9000]
    headers: { Authorization: 'Bearer ${LLM_API_KEY}' }

routes:
  - { path: /v1, upstream: llm, protocol: openai }
  - { path: /v1/messages, upstream: llm, protocol: anthropic }

keys:
  defaultScopes: [usage.read]

defaultPlan: prepaid
plans:
  prepaid:
    billing: credits
    currency: usd
    prices: # in cents for a million tokens. A model that has no line here is refused.
      - { meter: input_tokens, model: 'small*', amount: 15, per: 1000000 }
      - { meter: cached_input_tokens, model: 'small*', amount: 1.5, per: 1000000 }
      - { meter: output_tokens, model: 'small*', amount: 60, per: 1000000 }
      - { meter: input_tokens, model: 'large*', amount: 250, per: 1000000 }
      - { meter: output_tokens, model: 'large*', amount: 1000, per: 1000000 }
      - { meter: input_tokens, model: 'embed*', amount: 2, per: 1000000 }
    maxConcurrent: 8
    rateLimits: [{ limit: 600, window: 1m }]
  trial:
    billing: free
    quota: { limit: 100000, per: day, meter: tokens }
    maxConcurrent: 1
    rateLimits: [{ limit: 20, window: 1m }]
