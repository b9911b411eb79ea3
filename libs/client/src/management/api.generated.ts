// Made from docs/openapi.json by `npm run generate`. Do not edit.

export type Account = {
  accountId: string;
  name: string;
  email: string;
  securityEmail: string | null;
  plan: string;
  overrides: {
    rateLimits?: Array<{
      limit: number;
      window: string;
    }>;
    quota?: {
      limit: number;
      per: "day" | "month";
      meter?: string;
    };
    maxKeys?: number;
    maxConcurrent?: number;
    prices?: Array<{
      meter: string;
      model?: string;
      amount: number;
      per: number;
    }>;
  };
  spendLimit: {
    amountMinor: number;
    /** Days and months are those of UTC */
    per: "day" | "month" | "total";
  } | null;
  externalId: string | null;
  stripeCustomerId: string | null;
  suspensions: Array<"payment" | "abuse" | "support">;
  createdAt: string;
};

export type Key = {
  keyId: string;
  keyPrefix: string;
  keyLastFour: string;
  name: string;
  type: "secret" | "publishable";
  environment: "live" | "test";
  scopes: Array<string>;
  status: "active" | "suspended" | "revoked" | "expired";
  isActive: boolean;
  /** The key's and its account's */
  suspensions: Array<"payment" | "abuse" | "support">;
  createdAt: string;
  lastUsedAt: string | null;
  totalCalls: number;
  expiresAt: string | null;
  /** Set once the key has been rotated */
  graceEndsAt: string | null;
  revokedAt: string | null;
  allowedIps: Array<string>;
  allowedOrigins: Array<string>;
  rateLimits: Array<{
    limit: number;
    window: string;
  }>;
  maxConcurrent: number | null;
  spendLimit: {
    amountMinor: number;
    /** Days and months are those of UTC */
    per: "day" | "month" | "total";
  } | null;
  metadata: Record<string, unknown>;
  turnstile: {
    invisible: boolean;
    hasSecret: boolean;
  };
  imported: boolean;
  /** Settings that have no effect at present, such as a rate limit above the plan's */
  warnings?: Array<string>;
};

export type IssuedKey = {
  keyId: string;
  keyPrefix: string;
  keyLastFour: string;
  name: string;
  type: "secret" | "publishable";
  environment: "live" | "test";
  scopes: Array<string>;
  status: "active" | "suspended" | "revoked" | "expired";
  isActive: boolean;
  /** The key's and its account's */
  suspensions: Array<"payment" | "abuse" | "support">;
  createdAt: string;
  lastUsedAt: string | null;
  totalCalls: number;
  expiresAt: string | null;
  /** Set once the key has been rotated */
  graceEndsAt: string | null;
  revokedAt: string | null;
  allowedIps: Array<string>;
  allowedOrigins: Array<string>;
  rateLimits: Array<{
    limit: number;
    window: string;
  }>;
  maxConcurrent: number | null;
  spendLimit: {
    amountMinor: number;
    /** Days and months are those of UTC */
    per: "day" | "month" | "total";
  } | null;
  metadata: Record<string, unknown>;
  turnstile: {
    invisible: boolean;
    hasSecret: boolean;
  };
  imported: boolean;
  /** Settings that have no effect at present, such as a rate limit above the plan's */
  warnings?: Array<string>;
  /** Shown once, and not in a replay */
  rawKey?: string;
};

export type RotatedKey = {
  keyId: string;
  keyPrefix: string;
  keyLastFour: string;
  name: string;
  type: "secret" | "publishable";
  environment: "live" | "test";
  scopes: Array<string>;
  status: "active" | "suspended" | "revoked" | "expired";
  isActive: boolean;
  /** The key's and its account's */
  suspensions: Array<"payment" | "abuse" | "support">;
  createdAt: string;
  lastUsedAt: string | null;
  totalCalls: number;
  expiresAt: string | null;
  /** Set once the key has been rotated */
  graceEndsAt: string | null;
  revokedAt: string | null;
  allowedIps: Array<string>;
  allowedOrigins: Array<string>;
  rateLimits: Array<{
    limit: number;
    window: string;
  }>;
  maxConcurrent: number | null;
  spendLimit: {
    amountMinor: number;
    /** Days and months are those of UTC */
    per: "day" | "month" | "total";
  } | null;
  metadata: Record<string, unknown>;
  turnstile: {
    invisible: boolean;
    hasSecret: boolean;
  };
  imported: boolean;
  /** Settings that have no effect at present, such as a rate limit above the plan's */
  warnings?: Array<string>;
  /** Shown once, and not in a replay */
  rawKey?: string;
  previousKey: {
    keyId: string;
    graceEndsAt: string;
  };
};

export type AuditEntry = {
  entryId: string;
  accountId: string;
  action: string;
  targetId: string;
  actor: {
    type: "key" | "member" | "app" | "operator" | "system";
    id: string | null;
    address: string | null;
    requestId: string | null;
  };
  details: Record<string, unknown>;
  occurredAt: string;
};

export type Member = {
  memberId: string;
  email: string;
  role: "admin" | "member" | "viewer";
  createdAt: string;
};

export type OAuthGrant = {
  grantId: string;
  clientId: string;
  clientName: string;
  memberId: string;
  memberEmail: string;
  scopes: Array<string>;
  createdAt: string;
  /** When the app last fetched a token */
  lastUsedAt: string | null;
  /** When it lapses, unless the app fetches another */
  expiresAt: string;
};

export type LoggedRequest = {
  /** Unique, also where a proxy has repeated a request id */
  entryId: string;
  requestId: string;
  at: string;
  environment: "live" | "test";
  method: string;
  /** Without the query, and cut at 500 characters */
  path: string;
  route: string | null;
  /** 499 if the caller left before the response */
  status: number;
  /** `served`, `client_error` (the API's own 4xx), `failed`, `canceled`, or the code of a refusal */
  outcome: string;
  /** Why it was not served */
  message: string | null;
  keyId: string | null;
  address: string;
  durationMs: number;
  /** Until the API's response headers. Null if it sent none */
  upstreamMs: number | null;
  model: string | null;
  meters: Record<string, number>;
  /** In minor units, with up to six decimals */
  costExact: string;
  /** Whether some of `meters` was estimated */
  estimated: boolean;
};

export type WebhookDelivery = {
  deliveryId: string;
  endpointId: string;
  /** The id that the receiver sees */
  eventId: string;
  eventType: string;
  /** The account that the event is about */
  accountId: string | null;
  status: "pending" | "succeeded" | "failed";
  attemptCount: number;
  lastAttempt: WebhookAttempt | null;
  nextAttemptAt: string | null;
  createdAt: string;
};

export type WebhookAttempt = {
  attemptedAt: string;
  durationMs: number;
  responseStatus: number | null;
  /** The first 1,000 bytes of the reply */
  responseBody: string | null;
  /** Why there was no reply */
  error: string | null;
};

export type WebhookEndpoint = {
  endpointId: string;
  url: string;
  description: string | null;
  events: Array<string>;
  enabled: boolean;
  /** `gone` after a 410, `failing` after five days */
  disabledReason: "manual" | "gone" | "failing" | null;
  /** The first failed attempt since the last success */
  failingSince: string | null;
  ownSecret: boolean;
  createdAt: string;
};

export type SigningSecret = {
  /** Left out of a replay under an Idempotency-Key */
  secret?: string;
  /** When the last of the earlier secrets stops signing */
  previousExpiresAt: string | null;
};

export type DeadLetter = {
  deadLetterId: string;
  /** The service that could not handle an event, or `mail` for an unsent mail */
  source: "keys" | "sessions" | "billing" | "webhooks" | "mail";
  type: string;
  accountId: string;
  attempts: number;
  error: string;
  failedAt: string;
  /** The event's data, or the mail's recipient */
  data: unknown;
};

export type ImportReport = {
  dryRun: boolean;
  rows: number;
  imported: number;
  /** Keys that their account has already. They are left as they are */
  skipped: number;
  failed: number;
  accountsCreated: number;
  /** The first 1000 */
  errors: Array<{
    row: number;
    field: string | null;
    message: string;
  }>;
  ignoredColumns: Array<string>;
  /** What to check, although no row failed for it, and how often it occurred */
  warnings: Array<{
    message: string;
    count: number;
  }>;
};

export type OAuthClient = {
  clientId: string;
  name: string;
  type: "confidential" | "public";
  redirectUris: Array<string>;
  scopes: Array<string>;
  createdAt: string;
};

export type ReloadReport = {
  /** Those of the process that answered. No other process was reloaded */
  services: Array<string>;
  /** The settings that now have another value */
  changed: Array<string>;
  /** Settings that differ in the file, but keep their value until a restart */
  needsRestart: Array<string>;
  /** What cannot work with these settings and variables */
  warnings: Array<string>;
};

export interface CustomerApi {
  /** Read the account's settings */
  "GET /v1/account": {
    input: object;
    output: Account;
  };
  /** Change the account's settings */
  "PATCH /v1/account": {
    input: {
      body?: {
        name?: string;
        email?: string;
        /** Who is told of leaks and abuse. Without it, `email` is */
        securityEmail?: string | null;
        /** On all of the account's calls. A customer needs `billing.write` to change it */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
      };
    };
    output: Account;
  };
  /** List keys */
  "GET /v1/api-keys": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        /** Active and suspended keys by default */
        status?: "active" | "suspended" | "revoked" | "expired" | "all";
        type?: "secret" | "publishable";
        environment?: "live" | "test";
        name?: string;
      };
    };
    output: {
      keys: Array<Key>;
      nextCursor: string | null;
    };
  };
  /** Create a key */
  "POST /v1/api-keys": {
    input: {
      body: {
        name: string;
        scopes?: Array<string>;
        /** Null for a key that never expires */
        expiresAt?: string | null;
        /** Addresses and CIDR ranges. Empty allows every address */
        allowedIps?: Array<string>;
        /** The sites that may mint sessions with a publishable key */
        allowedOrigins?: Array<string>;
        /** The key's own, on top of the plan's */
        rateLimits?: Array<{
          /** The burst, refilled evenly over the window */
          limit: number;
          window: string;
        }>;
        /** Open calls of this key, on top of the plan's limit */
        maxConcurrent?: number | null;
        /** On this key, its rotations and the keys that it makes */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
        metadata?: Record<string, unknown>;
        turnstile?: {
          /** The widget is invisible, so it may leave out cdata */
          invisible?: boolean;
          /** The secret of the key's own widget. It is never shown again */
          secret?: string | null;
        };
        type?: "secret" | "publishable";
        /** The caller's own by default */
        environment?: "live" | "test";
      };
    };
    output: IssuedKey;
  };
  /** Revoke the secret key that makes this call */
  "DELETE /v1/api-keys/self": {
    input: object;
    output: Key;
  };
  /** Read a key */
  "GET /v1/api-keys/{keyId}": {
    input: {
      params: {
        keyId: string;
      };
    };
    output: Key;
  };
  /** Change a key */
  "PATCH /v1/api-keys/{keyId}": {
    input: {
      params: {
        keyId: string;
      };
      body?: {
        name?: string;
        scopes?: Array<string>;
        /** Null for a key that never expires */
        expiresAt?: string | null;
        /** Addresses and CIDR ranges. Empty allows every address */
        allowedIps?: Array<string>;
        /** The sites that may mint sessions with a publishable key */
        allowedOrigins?: Array<string>;
        /** The key's own, on top of the plan's */
        rateLimits?: Array<{
          /** The burst, refilled evenly over the window */
          limit: number;
          window: string;
        }>;
        /** Open calls of this key, on top of the plan's limit */
        maxConcurrent?: number | null;
        /** On this key, its rotations and the keys that it makes */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
        metadata?: Record<string, unknown>;
        turnstile?: {
          /** The widget is invisible, so it may leave out cdata */
          invisible?: boolean;
          /** The secret of the key's own widget. It is never shown again */
          secret?: string | null;
        };
      };
    };
    output: Key;
  };
  /** Revoke a key for good */
  "DELETE /v1/api-keys/{keyId}": {
    input: {
      params: {
        keyId: string;
      };
    };
    output: Key;
  };
  /** Replace a key, leaving the old one a grace */
  "POST /v1/api-keys/{keyId}/rotate": {
    input: {
      params: {
        keyId: string;
      };
      body?: {
        /** How long the old key goes on working */
        graceSeconds?: number;
        /** By default the new key gets as long a life as the old one had */
        expiresAt?: string | null;
      };
    };
    output: RotatedKey;
  };
  /** Read the audit log */
  "GET /v1/audit-log": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        /** Such as key.revoked, or key for all that start with it */
        action?: string;
        targetId?: string;
        actorId?: string;
        from?: string;
        /** Not included */
        to?: string;
      };
    };
    output: {
      entries: Array<AuditEntry>;
      nextCursor: string | null;
    };
  };
  /** Read the plan, the subscription, the balance and what can be bought */
  "GET /v1/billing": {
    input: object;
    output: {
      plan: string;
      /** The plan's */
      title?: string;
      billing: "free" | "credits" | "subscription";
      /** The subscription's status in Stripe, or none */
      status: string;
      /** Whether keys are suspended for non-payment */
      suspended: boolean;
      subscriptionId: string | null;
      /** Of the subscription: its fixed price, if it has one */
      priceId: string | null;
      trialEndsAt: string | null;
      currentPeriodStart: string | null;
      currentPeriodEnd: string | null;
      /** When a cancellation will take effect. Keys work until then */
      cancelAt: string | null;
      /** The plan that follows the subscription, with the same keys. If null, a cancellation revokes them */
      afterCancel: string | null;
      endedAt: string | null;
      /** Whether a bank is still to confirm the first payment */
      firstPaymentClearing: boolean;
      /** When keys are suspended unless what is owed is paid */
      suspendsAt: string | null;
      dunning: {
        attempts: number;
        attemptsLeft: number;
        nextAttemptAt: string | null;
        /** When keys are suspended at the latest */
        suspendsAt: string;
        amountDueMinor: number;
        currency: string;
        /** Where to pay */
        invoiceUrl: string | null;
      } | null;
      /** Of every subscription that the account has had, newest first */
      unpaidInvoices: Array<{
        invoiceId: string;
        amountDueMinor: number;
        currency: string;
        dueAt: string;
        invoiceUrl: string | null;
      }>;
      /** The payments that lost disputes took back. Only the operator can settle them */
      chargeback: {
        amountMinor: number;
        currency: string;
      } | null;
      /** A change of plan that has not taken effect yet */
      pendingChange: {
        plan: string;
        priceId: string;
        /** Null if it waits for its invoice to be paid */
        effectiveAt: string | null;
        invoice: {
          amountDueMinor: number;
          currency: string;
          invoiceUrl: string | null;
          expiresAt: string;
        } | null;
      } | null;
      autoTopUp: {
        /** `needs_card` until a top-up has saved one. `inactive` while the plan has no credits in this currency */
        status: "active" | "needs_card" | "paused" | "inactive";
        pausedReason: "declined" | "authentication_required" | "card_unavailable" | "payment_reversed" | "account_suspended" | "balance_still_empty" | "monthly_limit" | null;
        belowMinor: number;
        amountMinor: number;
        monthlyLimitMinor: number;
        currency: string;
        /** With a charge that is under way */
        chargedThisMonthMinor: number;
        card: {
          brand: string | null;
          last4: string | null;
        } | null;
      } | null;
      /** Rounded down */
      balanceMinor: number;
      balanceExact: string;
      /** Null unless the plan has credits */
      currency: string | null;
      trialCallsRemaining: number;
      /** False without Stripe, and while a subscription is live or its first payment clears */
      canCheckout: boolean;
      canChangePlan: boolean;
      canTopUp: boolean;
      canOpenPortal: boolean;
      /** The plans that can be bought */
      plans: Array<{
        plan: string;
        title?: string;
        description?: string;
        billing: "credits" | "subscription";
        current: boolean;
        maxKeys: number;
        quota: {
          limit: number;
          per: "day" | "month";
          meter?: string;
        } | null;
        /** Zero once the account has had a subscription */
        trialDays: number;
        /** Those of a subscription plan that are for sale */
        prices: Array<{
          priceId: string;
          /** Null for a tiered price, and while Stripe cannot be asked */
          amountMinor: number | null;
          currency: string | null;
          /** day, week, month or year */
          interval: string | null;
          intervalCount: number | null;
          metered: boolean;
        }>;
        /** Of a credits plan, or a plan that prices meters */
        currency: string | null;
        /** Of a credits plan, rounded up */
        pricePerCallMinor: number | null;
        pricePerCallExact: string | null;
        /** For each meter, the first that matches the model counts */
        meterPrices: Array<{
          meter: string;
          model: string | null;
          amountExact: string;
          per: number;
        }>;
        /** Priced usage that each period includes */
        includedMinor: number | null;
      }>;
    };
  };
  /** Set up, change or resume automatic top-ups */
  "PUT /v1/billing/auto-top-up": {
    input: {
      body: {
        /** The card is charged when the balance falls below this */
        belowMinor: number;
        /** The credit that each charge buys */
        amountMinor: number;
        /** The most that is charged in a calendar month in UTC, with tax */
        monthlyLimitMinor: number;
      };
    };
    output: {
      /** `needs_card` until a top-up has saved one. `inactive` while the plan has no credits in this currency */
      status: "active" | "needs_card" | "paused" | "inactive";
      pausedReason: "declined" | "authentication_required" | "card_unavailable" | "payment_reversed" | "account_suspended" | "balance_still_empty" | "monthly_limit" | null;
      belowMinor: number;
      amountMinor: number;
      monthlyLimitMinor: number;
      currency: string;
      /** With a charge that is under way */
      chargedThisMonthMinor: number;
      card: {
        brand: string | null;
        last4: string | null;
      } | null;
    };
  };
  /** Turn automatic top-ups off */
  "DELETE /v1/billing/auto-top-up": {
    input: object;
    output: {
      /** False if there was none */
      removed: boolean;
    };
  };
  /** Open Stripe Checkout, to subscribe or to buy credit */
  "POST /v1/billing/checkout": {
    input: {
      body?: {
        /** By default the account's plan */
        plan?: string;
        /** One of a subscription plan's prices. By default its first */
        priceId?: string;
        /** The credit to buy, on a credits plan */
        amountMinor?: number;
        /** Whether a top-up saves its card for automatic ones. By default, if those are set up and have no card that works */
        saveCard?: boolean;
        /** By default the dashboard's billing page */
        successUrl?: string;
        cancelUrl?: string;
      };
    };
    output: {
      url: string;
      sessionId: string;
      expiresAt: string;
    };
  };
  /** List the credit ledger */
  "GET /v1/billing/ledger": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      entries: Array<{
        entryId: string;
        kind: "top_up" | "adjustment" | "usage" | "refund" | "dispute" | "write_off";
        /** Positive adds to the balance */
        amountMinor: number;
        /** After this entry */
        balanceMinor: number;
        currency: string | null;
        /** The Stripe Checkout Session behind it, or the PaymentIntent of an automatic top-up */
        reference: string | null;
        note: string | null;
        /** Usage that is still adding up, and will be one entry */
        pending: boolean;
        createdAt: string;
      }>;
      nextCursor: string | null;
      /** Rounded down. The entries add up to it */
      balanceMinor: number;
      balanceExact: string;
    };
  };
  /** Change the subscription's plan, or preview that */
  "POST /v1/billing/plan": {
    input: {
      body: {
        /** A subscription plan. The present one withdraws a change that is waiting */
        plan: string;
        /** One of its prices. By default one of the subscription's currency and interval */
        priceId?: string;
        /** Gives the amount and the date, and changes nothing */
        preview?: boolean;
      };
    };
    output: {
      plan: string;
      priceId: string | null;
      preview: boolean;
      /** In a preview, what it would be if the payment works */
      status: "changed" | "scheduled" | "payment_required" | "unchanged";
      effectiveAt: string | null;
      /** What the change costs now, with tax and discounts */
      amountDueMinor: number;
      currency: string | null;
      /** Where to pay, if the card on file has failed */
      invoiceUrl: string | null;
    };
  };
  /** Open Stripe's customer portal */
  "POST /v1/billing/portal": {
    input: {
      body?: {
        returnUrl?: string;
      };
    };
    output: {
      /** Good for a few minutes, and not in a replay */
      url?: string;
    };
  };
  /** List members */
  "GET /v1/members": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      members: Array<Member>;
      nextCursor: string | null;
    };
  };
  /** Invite a member */
  "POST /v1/members": {
    input: {
      body: {
        email: string;
        role?: "admin" | "member" | "viewer";
      };
    };
    output: Member;
  };
  /** Read a member */
  "GET /v1/members/{memberId}": {
    input: {
      params: {
        memberId: string;
      };
    };
    output: Member;
  };
  /** Change a member's role */
  "PATCH /v1/members/{memberId}": {
    input: {
      params: {
        memberId: string;
      };
      body: {
        role: "admin" | "member" | "viewer";
      };
    };
    output: Member;
  };
  /** Remove a member, ending their sign-ins */
  "DELETE /v1/members/{memberId}": {
    input: {
      params: {
        memberId: string;
      };
    };
    output: Member;
  };
  /** List connected apps */
  "GET /v1/oauth-grants": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      grants: Array<OAuthGrant>;
      nextCursor: string | null;
    };
  };
  /** Disconnect an app, ending its tokens at once */
  "DELETE /v1/oauth-grants/{grantId}": {
    input: {
      params: {
        grantId: string;
      };
    };
    output: OAuthGrant;
  };
  /** Read the trial, the balance, the quota and the call counts */
  "GET /v1/usage": {
    input: object;
    output: {
      mode: "trial" | "credits" | "subscription" | "free";
      plan: string;
      trialCallsUsed: number;
      trialCallsRemaining: number;
      /** Rounded down */
      creditsBalanceMinor: number;
      /** In minor units, with up to six decimals */
      creditsBalanceExact: string;
      /** What open calls hold, which is still part of the balance */
      heldExact: string;
      /** In major units, for display */
      creditsBalance: number;
      /** Null unless the plan has credits or prices */
      currency: string | null;
      /** Live calls served in this calendar month, in UTC */
      totalCallsThisMonth: number;
      totalCallsAllTime: number;
      lastCallAt: string | null;
      quota: {
        limit: number;
        used: number;
        remaining: number;
        per: "day" | "month";
        resetsAt: string;
        /** What it counts, if not route cost */
        meter?: string;
      } | null;
      /** The period's priced usage, on a plan with prices and no credit */
      included: {
        amountMinor: number;
        usedExact: string;
        resetsAt: string;
      } | null;
      /** The account's */
      spendLimit: {
        amountMinor: number;
        /** Days and months are those of UTC */
        per: "day" | "month" | "total";
        usedExact: string;
        resetsAt: string | null;
      } | null;
      /** The free quota of the account's test keys */
      testQuota: {
        limit: number;
        used: number;
        remaining: number;
        per: "day" | "month";
        resetsAt: string;
      } | null;
    };
  };
  /** List recent calls, with why each failed and what it cost */
  "GET /v1/usage/requests": {
    input: {
      query?: {
        /** An outcome, or `errors` for all but `served` */
        outcome?: string;
        status?: string;
        keyId?: string;
        /** A route's configured path */
        route?: string;
        /** Lists every call that has it, as a proxy may repeat one */
        requestId?: string;
        from?: string;
        /** Not included */
        to?: string;
        /** By default the caller's */
        environment?: "live" | "test";
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      /** Newest first */
      requests: Array<LoggedRequest>;
      /** How many of the account's calls the log left out, in the hours from `from` to `to` */
      omitted: number;
      nextCursor: string | null;
    };
  };
  /** Read one call */
  "GET /v1/usage/requests/{requestId}": {
    input: {
      params: {
        requestId: string;
      };
    };
    output: LoggedRequest;
  };
  /** Read usage by hour or day, as JSON or CSV */
  "GET /v1/usage/series": {
    input: {
      query?: {
        interval?: "hour" | "day";
        /** By default 30 days before `to`, or 24 hours for the interval hour */
        from?: string;
        /** Not included. By default now */
        to?: string;
        /** Any of key, route, outcome and model, with commas */
        groupBy?: Array<"key" | "route" | "outcome" | "model">;
        keyId?: string;
        /** A route's configured path */
        route?: string;
        /** served, failed (a 5xx), or the code of a refusal */
        outcome?: string;
        model?: string;
        /** By default the caller's */
        environment?: "live" | "test";
        format?: "json" | "csv";
      };
    };
    output: {
      interval: "hour" | "day";
      from: string;
      to: string;
      /** Oldest first. A period with no usage has no point */
      points: Array<{
        /** The start of the hour or the day, in UTC */
        time: string;
        keyId: string | null;
        route: string | null;
        outcome: string | null;
        model: string | null;
        calls: number;
        /** Served calls times their route's cost */
        units: number;
        /** Quantities by meter */
        meters: Record<string, number>;
        /** What the calls cost, in minor units */
        costExact: string;
      }>;
    };
  };
  /** List webhook deliveries */
  "GET /v1/webhook-deliveries": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        endpointId?: string;
        eventId?: string;
        eventType?: string;
        status?: "pending" | "succeeded" | "failed";
        since?: string;
      };
    };
    output: {
      deliveries: Array<WebhookDelivery>;
      nextCursor: string | null;
    };
  };
  /** Send again every delivery since a time that has failed */
  "POST /v1/webhook-deliveries/replay": {
    input: {
      body: {
        since: string;
        endpointId?: string;
      };
    };
    output: {
      replayed: number;
      /** One call replays up to 10,000. Call again while this is true */
      more: boolean;
    };
  };
  /** Read a delivery, with its body and its attempts */
  "GET /v1/webhook-deliveries/{deliveryId}": {
    input: {
      params: {
        deliveryId: string;
      };
    };
    output: {
      deliveryId: string;
      endpointId: string;
      /** The id that the receiver sees */
      eventId: string;
      eventType: string;
      /** The account that the event is about */
      accountId: string | null;
      status: "pending" | "succeeded" | "failed";
      attemptCount: number;
      lastAttempt: WebhookAttempt | null;
      nextAttemptAt: string | null;
      createdAt: string;
      /** The body, exactly as it is sent */
      body: string;
      /** The last 100, oldest first */
      attempts: Array<WebhookAttempt>;
    };
  };
  /** Send a delivery again */
  "POST /v1/webhook-deliveries/{deliveryId}/replay": {
    input: {
      params: {
        deliveryId: string;
      };
    };
    output: WebhookDelivery;
  };
  /** Add a webhook endpoint */
  "POST /v1/webhook-endpoints": {
    input: {
      body: {
        url: string;
        /** Event types, families such as key.*, or * */
        events?: Array<string>;
        description?: string | null;
        /** Give it a signing secret of its own, not the account's */
        ownSecret?: boolean;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: {
      endpointId: string;
      url: string;
      description: string | null;
      events: Array<string>;
      enabled: boolean;
      /** `gone` after a 410, `failing` after five days */
      disabledReason: "manual" | "gone" | "failing" | null;
      /** The first failed attempt since the last success */
      failingSince: string | null;
      ownSecret: boolean;
      createdAt: string;
      /** Left out of a replay under an Idempotency-Key */
      secret?: string;
    };
  };
  /** List webhook endpoints */
  "GET /v1/webhook-endpoints": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      endpoints: Array<WebhookEndpoint>;
      nextCursor: string | null;
    };
  };
  /** List the built-in event types */
  "GET /v1/webhook-endpoints/event-types": {
    input: object;
    output: {
      eventTypes: Array<string>;
    };
  };
  /** Rotate the shared signing secret */
  "POST /v1/webhook-endpoints/rotate-secret": {
    input: {
      body?: {
        /** How long earlier secrets go on signing too */
        overlapSeconds?: number;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: SigningSecret;
  };
  /** Read the shared signing secret */
  "GET /v1/webhook-endpoints/secret": {
    input: object;
    output: SigningSecret;
  };
  /** Read a webhook endpoint */
  "GET /v1/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: WebhookEndpoint;
  };
  /** Change, disable or enable a webhook endpoint */
  "PATCH /v1/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        endpointId: string;
      };
      body?: {
        url?: string;
        /** Event types, families such as key.*, or * */
        events?: Array<string>;
        description?: string | null;
        enabled?: boolean;
      };
    };
    output: WebhookEndpoint;
  };
  /** Delete a webhook endpoint */
  "DELETE /v1/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: WebhookEndpoint;
  };
  /** Give an endpoint a new signing secret of its own */
  "POST /v1/webhook-endpoints/{endpointId}/rotate-secret": {
    input: {
      params: {
        endpointId: string;
      };
      body?: {
        /** How long earlier secrets go on signing too */
        overlapSeconds?: number;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: SigningSecret;
  };
  /** Read an endpoint's signing secret */
  "GET /v1/webhook-endpoints/{endpointId}/secret": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: SigningSecret;
  };
  /** Send a test event to an endpoint */
  "POST /v1/webhook-endpoints/{endpointId}/test": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: WebhookDelivery;
  };
}

export interface OperatorApi {
  /** Create an account */
  "POST /admin/v1/accounts": {
    input: {
      body: {
        name: string;
        email: string;
        /** Who is told of leaks and abuse. Without it, `email` is */
        securityEmail?: string | null;
        plan?: string;
        externalId?: string | null;
        stripeCustomerId?: string | null;
        /** Each replaces the plan's setting for this account. One that is left out stays, and null clears */
        overrides?: {
          /** An empty list lifts all of them */
          rateLimits?: Array<{
            /** The burst, refilled evenly over the window */
            limit: number;
            window: string;
          }> | null;
          quota?: {
            /** The most units in one period */
            limit: number;
            per: "day" | "month";
            /** The meter that it counts, in place of route cost */
            meter?: string;
          } | null;
          maxKeys?: number | null;
          maxConcurrent?: number | null;
          /** On a credits plan, or a plan with prices of its own */
          prices?: Array<{
            /** A meter of some route */
            meter: string;
            /** The request's model, in which `*` stands for any text. By default every model */
            model?: string;
            /** In minor units, with up to six decimals */
            amount: number;
            /** The quantity that costs `amount` */
            per?: number;
          }> | null;
        } | null;
        /** On all of the account's calls. A customer needs `billing.write` to change it */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
      };
    };
    output: Account;
  };
  /** List and search accounts */
  "GET /admin/v1/accounts": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        /** Part of a name or an address, an account, key, external or Stripe customer id, or a key's prefix */
        search?: string;
        email?: string;
        externalId?: string;
        stripeCustomerId?: string;
        plan?: string;
        suspended?: string;
      };
    };
    output: {
      accounts: Array<Account>;
      nextCursor: string | null;
    };
  };
  /** Read an account */
  "GET /admin/v1/accounts/{accountId}": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: Account;
  };
  /** Change an account */
  "PATCH /admin/v1/accounts/{accountId}": {
    input: {
      params: {
        accountId: string;
      };
      body?: {
        name?: string;
        email?: string;
        /** Who is told of leaks and abuse. Without it, `email` is */
        securityEmail?: string | null;
        plan?: string;
        externalId?: string | null;
        stripeCustomerId?: string | null;
        /** Each replaces the plan's setting for this account. One that is left out stays, and null clears */
        overrides?: {
          /** An empty list lifts all of them */
          rateLimits?: Array<{
            /** The burst, refilled evenly over the window */
            limit: number;
            window: string;
          }> | null;
          quota?: {
            /** The most units in one period */
            limit: number;
            per: "day" | "month";
            /** The meter that it counts, in place of route cost */
            meter?: string;
          } | null;
          maxKeys?: number | null;
          maxConcurrent?: number | null;
          /** On a credits plan, or a plan with prices of its own */
          prices?: Array<{
            /** A meter of some route */
            meter: string;
            /** The request's model, in which `*` stands for any text. By default every model */
            model?: string;
            /** In minor units, with up to six decimals */
            amount: number;
            /** The quantity that costs `amount` */
            per?: number;
          }> | null;
        } | null;
        /** On all of the account's calls. A customer needs `billing.write` to change it */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
      };
    };
    output: Account;
  };
  /** Erase an account and all that belongs to it */
  "DELETE /admin/v1/accounts/{accountId}": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        /** Also cancel its subscription in Stripe, at once. Otherwise a live one is listed as needing attention */
        cancelSubscription?: string;
      };
    };
    output: {
      accountId: string;
      erased: true;
    };
  };
  /** Read the account's settings */
  "GET /admin/v1/accounts/{accountId}/account": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: Account;
  };
  /** Change the account's settings */
  "PATCH /admin/v1/accounts/{accountId}/account": {
    input: {
      params: {
        accountId: string;
      };
      body?: {
        name?: string;
        email?: string;
        /** Who is told of leaks and abuse. Without it, `email` is */
        securityEmail?: string | null;
        /** On all of the account's calls. A customer needs `billing.write` to change it */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
      };
    };
    output: Account;
  };
  /** List keys */
  "GET /admin/v1/accounts/{accountId}/api-keys": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        limit?: number;
        cursor?: string;
        /** Active and suspended keys by default */
        status?: "active" | "suspended" | "revoked" | "expired" | "all";
        type?: "secret" | "publishable";
        environment?: "live" | "test";
        name?: string;
      };
    };
    output: {
      keys: Array<Key>;
      nextCursor: string | null;
    };
  };
  /** Create a key */
  "POST /admin/v1/accounts/{accountId}/api-keys": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        name: string;
        scopes?: Array<string>;
        /** Null for a key that never expires */
        expiresAt?: string | null;
        /** Addresses and CIDR ranges. Empty allows every address */
        allowedIps?: Array<string>;
        /** The sites that may mint sessions with a publishable key */
        allowedOrigins?: Array<string>;
        /** The key's own, on top of the plan's */
        rateLimits?: Array<{
          /** The burst, refilled evenly over the window */
          limit: number;
          window: string;
        }>;
        /** Open calls of this key, on top of the plan's limit */
        maxConcurrent?: number | null;
        /** On this key, its rotations and the keys that it makes */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
        metadata?: Record<string, unknown>;
        turnstile?: {
          /** The widget is invisible, so it may leave out cdata */
          invisible?: boolean;
          /** The secret of the key's own widget. It is never shown again */
          secret?: string | null;
        };
        type?: "secret" | "publishable";
        /** The caller's own by default */
        environment?: "live" | "test";
      };
    };
    output: IssuedKey;
  };
  /** Read a key */
  "GET /admin/v1/accounts/{accountId}/api-keys/{keyId}": {
    input: {
      params: {
        accountId: string;
        keyId: string;
      };
    };
    output: Key;
  };
  /** Change a key */
  "PATCH /admin/v1/accounts/{accountId}/api-keys/{keyId}": {
    input: {
      params: {
        accountId: string;
        keyId: string;
      };
      body?: {
        name?: string;
        scopes?: Array<string>;
        /** Null for a key that never expires */
        expiresAt?: string | null;
        /** Addresses and CIDR ranges. Empty allows every address */
        allowedIps?: Array<string>;
        /** The sites that may mint sessions with a publishable key */
        allowedOrigins?: Array<string>;
        /** The key's own, on top of the plan's */
        rateLimits?: Array<{
          /** The burst, refilled evenly over the window */
          limit: number;
          window: string;
        }>;
        /** Open calls of this key, on top of the plan's limit */
        maxConcurrent?: number | null;
        /** On this key, its rotations and the keys that it makes */
        spendLimit?: {
          amountMinor: number;
          /** Days and months are those of UTC */
          per: "day" | "month" | "total";
        } | null;
        metadata?: Record<string, unknown>;
        turnstile?: {
          /** The widget is invisible, so it may leave out cdata */
          invisible?: boolean;
          /** The secret of the key's own widget. It is never shown again */
          secret?: string | null;
        };
      };
    };
    output: Key;
  };
  /** Revoke a key for good */
  "DELETE /admin/v1/accounts/{accountId}/api-keys/{keyId}": {
    input: {
      params: {
        accountId: string;
        keyId: string;
      };
    };
    output: Key;
  };
  /** Replace a key, leaving the old one a grace */
  "POST /admin/v1/accounts/{accountId}/api-keys/{keyId}/rotate": {
    input: {
      params: {
        accountId: string;
        keyId: string;
      };
      body?: {
        /** How long the old key goes on working */
        graceSeconds?: number;
        /** By default the new key gets as long a life as the old one had */
        expiresAt?: string | null;
      };
    };
    output: RotatedKey;
  };
  /** Suspend a key */
  "POST /admin/v1/accounts/{accountId}/api-keys/{keyId}/suspensions": {
    input: {
      params: {
        accountId: string;
        keyId: string;
      };
      body: {
        reason: "support" | "abuse";
      };
    };
    output: Key;
  };
  /** Lift one reason for a key's suspension */
  "DELETE /admin/v1/accounts/{accountId}/api-keys/{keyId}/suspensions/{reason}": {
    input: {
      params: {
        accountId: string;
        keyId: string;
        reason: string;
      };
    };
    output: Key;
  };
  /** Read the audit log */
  "GET /admin/v1/accounts/{accountId}/audit-log": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        limit?: number;
        cursor?: string;
        /** Such as key.revoked, or key for all that start with it */
        action?: string;
        targetId?: string;
        actorId?: string;
        from?: string;
        /** Not included */
        to?: string;
      };
    };
    output: {
      entries: Array<AuditEntry>;
      nextCursor: string | null;
    };
  };
  /** Read the plan, the subscription, the balance and what can be bought */
  "GET /admin/v1/accounts/{accountId}/billing": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: {
      plan: string;
      /** The plan's */
      title?: string;
      billing: "free" | "credits" | "subscription";
      /** The subscription's status in Stripe, or none */
      status: string;
      /** Whether keys are suspended for non-payment */
      suspended: boolean;
      subscriptionId: string | null;
      /** Of the subscription: its fixed price, if it has one */
      priceId: string | null;
      trialEndsAt: string | null;
      currentPeriodStart: string | null;
      currentPeriodEnd: string | null;
      /** When a cancellation will take effect. Keys work until then */
      cancelAt: string | null;
      /** The plan that follows the subscription, with the same keys. If null, a cancellation revokes them */
      afterCancel: string | null;
      endedAt: string | null;
      /** Whether a bank is still to confirm the first payment */
      firstPaymentClearing: boolean;
      /** When keys are suspended unless what is owed is paid */
      suspendsAt: string | null;
      dunning: {
        attempts: number;
        attemptsLeft: number;
        nextAttemptAt: string | null;
        /** When keys are suspended at the latest */
        suspendsAt: string;
        amountDueMinor: number;
        currency: string;
        /** Where to pay */
        invoiceUrl: string | null;
      } | null;
      /** Of every subscription that the account has had, newest first */
      unpaidInvoices: Array<{
        invoiceId: string;
        amountDueMinor: number;
        currency: string;
        dueAt: string;
        invoiceUrl: string | null;
      }>;
      /** The payments that lost disputes took back. Only the operator can settle them */
      chargeback: {
        amountMinor: number;
        currency: string;
      } | null;
      /** A change of plan that has not taken effect yet */
      pendingChange: {
        plan: string;
        priceId: string;
        /** Null if it waits for its invoice to be paid */
        effectiveAt: string | null;
        invoice: {
          amountDueMinor: number;
          currency: string;
          invoiceUrl: string | null;
          expiresAt: string;
        } | null;
      } | null;
      autoTopUp: {
        /** `needs_card` until a top-up has saved one. `inactive` while the plan has no credits in this currency */
        status: "active" | "needs_card" | "paused" | "inactive";
        pausedReason: "declined" | "authentication_required" | "card_unavailable" | "payment_reversed" | "account_suspended" | "balance_still_empty" | "monthly_limit" | null;
        belowMinor: number;
        amountMinor: number;
        monthlyLimitMinor: number;
        currency: string;
        /** With a charge that is under way */
        chargedThisMonthMinor: number;
        card: {
          brand: string | null;
          last4: string | null;
        } | null;
      } | null;
      /** Rounded down */
      balanceMinor: number;
      balanceExact: string;
      /** Null unless the plan has credits */
      currency: string | null;
      trialCallsRemaining: number;
      /** False without Stripe, and while a subscription is live or its first payment clears */
      canCheckout: boolean;
      canChangePlan: boolean;
      canTopUp: boolean;
      canOpenPortal: boolean;
      /** The plans that can be bought */
      plans: Array<{
        plan: string;
        title?: string;
        description?: string;
        billing: "credits" | "subscription";
        current: boolean;
        maxKeys: number;
        quota: {
          limit: number;
          per: "day" | "month";
          meter?: string;
        } | null;
        /** Zero once the account has had a subscription */
        trialDays: number;
        /** Those of a subscription plan that are for sale */
        prices: Array<{
          priceId: string;
          /** Null for a tiered price, and while Stripe cannot be asked */
          amountMinor: number | null;
          currency: string | null;
          /** day, week, month or year */
          interval: string | null;
          intervalCount: number | null;
          metered: boolean;
        }>;
        /** Of a credits plan, or a plan that prices meters */
        currency: string | null;
        /** Of a credits plan, rounded up */
        pricePerCallMinor: number | null;
        pricePerCallExact: string | null;
        /** For each meter, the first that matches the model counts */
        meterPrices: Array<{
          meter: string;
          model: string | null;
          amountExact: string;
          per: number;
        }>;
        /** Priced usage that each period includes */
        includedMinor: number | null;
      }>;
    };
  };
  /** Set up, change or resume automatic top-ups */
  "PUT /admin/v1/accounts/{accountId}/billing/auto-top-up": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        /** The card is charged when the balance falls below this */
        belowMinor: number;
        /** The credit that each charge buys */
        amountMinor: number;
        /** The most that is charged in a calendar month in UTC, with tax */
        monthlyLimitMinor: number;
      };
    };
    output: {
      /** `needs_card` until a top-up has saved one. `inactive` while the plan has no credits in this currency */
      status: "active" | "needs_card" | "paused" | "inactive";
      pausedReason: "declined" | "authentication_required" | "card_unavailable" | "payment_reversed" | "account_suspended" | "balance_still_empty" | "monthly_limit" | null;
      belowMinor: number;
      amountMinor: number;
      monthlyLimitMinor: number;
      currency: string;
      /** With a charge that is under way */
      chargedThisMonthMinor: number;
      card: {
        brand: string | null;
        last4: string | null;
      } | null;
    };
  };
  /** Turn automatic top-ups off */
  "DELETE /admin/v1/accounts/{accountId}/billing/auto-top-up": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: {
      /** False if there was none */
      removed: boolean;
    };
  };
  /** Open Stripe Checkout, to subscribe or to buy credit */
  "POST /admin/v1/accounts/{accountId}/billing/checkout": {
    input: {
      params: {
        accountId: string;
      };
      body?: {
        /** By default the account's plan */
        plan?: string;
        /** One of a subscription plan's prices. By default its first */
        priceId?: string;
        /** The credit to buy, on a credits plan */
        amountMinor?: number;
        /** Whether a top-up saves its card for automatic ones. By default, if those are set up and have no card that works */
        saveCard?: boolean;
        /** By default the dashboard's billing page */
        successUrl?: string;
        cancelUrl?: string;
      };
    };
    output: {
      url: string;
      sessionId: string;
      expiresAt: string;
    };
  };
  /** List the credit ledger */
  "GET /admin/v1/accounts/{accountId}/billing/ledger": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      entries: Array<{
        entryId: string;
        kind: "top_up" | "adjustment" | "usage" | "refund" | "dispute" | "write_off";
        /** Positive adds to the balance */
        amountMinor: number;
        /** After this entry */
        balanceMinor: number;
        currency: string | null;
        /** The Stripe Checkout Session behind it, or the PaymentIntent of an automatic top-up */
        reference: string | null;
        note: string | null;
        /** Usage that is still adding up, and will be one entry */
        pending: boolean;
        createdAt: string;
      }>;
      nextCursor: string | null;
      /** Rounded down. The entries add up to it */
      balanceMinor: number;
      balanceExact: string;
    };
  };
  /** Change the subscription's plan, or preview that */
  "POST /admin/v1/accounts/{accountId}/billing/plan": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        /** A subscription plan. The present one withdraws a change that is waiting */
        plan: string;
        /** One of its prices. By default one of the subscription's currency and interval */
        priceId?: string;
        /** Gives the amount and the date, and changes nothing */
        preview?: boolean;
      };
    };
    output: {
      plan: string;
      priceId: string | null;
      preview: boolean;
      /** In a preview, what it would be if the payment works */
      status: "changed" | "scheduled" | "payment_required" | "unchanged";
      effectiveAt: string | null;
      /** What the change costs now, with tax and discounts */
      amountDueMinor: number;
      currency: string | null;
      /** Where to pay, if the card on file has failed */
      invoiceUrl: string | null;
    };
  };
  /** Open Stripe's customer portal */
  "POST /admin/v1/accounts/{accountId}/billing/portal": {
    input: {
      params: {
        accountId: string;
      };
      body?: {
        returnUrl?: string;
      };
    };
    output: {
      /** Good for a few minutes, and not in a replay */
      url?: string;
    };
  };
  /** Read the account's customer again from Stripe, now */
  "POST /admin/v1/accounts/{accountId}/billing/reconcile": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: {
      plan: string;
      /** The plan's */
      title?: string;
      billing: "free" | "credits" | "subscription";
      /** The subscription's status in Stripe, or none */
      status: string;
      /** Whether keys are suspended for non-payment */
      suspended: boolean;
      subscriptionId: string | null;
      /** Of the subscription: its fixed price, if it has one */
      priceId: string | null;
      trialEndsAt: string | null;
      currentPeriodStart: string | null;
      currentPeriodEnd: string | null;
      /** When a cancellation will take effect. Keys work until then */
      cancelAt: string | null;
      /** The plan that follows the subscription, with the same keys. If null, a cancellation revokes them */
      afterCancel: string | null;
      endedAt: string | null;
      /** Whether a bank is still to confirm the first payment */
      firstPaymentClearing: boolean;
      /** When keys are suspended unless what is owed is paid */
      suspendsAt: string | null;
      dunning: {
        attempts: number;
        attemptsLeft: number;
        nextAttemptAt: string | null;
        /** When keys are suspended at the latest */
        suspendsAt: string;
        amountDueMinor: number;
        currency: string;
        /** Where to pay */
        invoiceUrl: string | null;
      } | null;
      /** Of every subscription that the account has had, newest first */
      unpaidInvoices: Array<{
        invoiceId: string;
        amountDueMinor: number;
        currency: string;
        dueAt: string;
        invoiceUrl: string | null;
      }>;
      /** The payments that lost disputes took back. Only the operator can settle them */
      chargeback: {
        amountMinor: number;
        currency: string;
      } | null;
      /** A change of plan that has not taken effect yet */
      pendingChange: {
        plan: string;
        priceId: string;
        /** Null if it waits for its invoice to be paid */
        effectiveAt: string | null;
        invoice: {
          amountDueMinor: number;
          currency: string;
          invoiceUrl: string | null;
          expiresAt: string;
        } | null;
      } | null;
      autoTopUp: {
        /** `needs_card` until a top-up has saved one. `inactive` while the plan has no credits in this currency */
        status: "active" | "needs_card" | "paused" | "inactive";
        pausedReason: "declined" | "authentication_required" | "card_unavailable" | "payment_reversed" | "account_suspended" | "balance_still_empty" | "monthly_limit" | null;
        belowMinor: number;
        amountMinor: number;
        monthlyLimitMinor: number;
        currency: string;
        /** With a charge that is under way */
        chargedThisMonthMinor: number;
        card: {
          brand: string | null;
          last4: string | null;
        } | null;
      } | null;
      /** Rounded down */
      balanceMinor: number;
      balanceExact: string;
      /** Null unless the plan has credits */
      currency: string | null;
      trialCallsRemaining: number;
      /** False without Stripe, and while a subscription is live or its first payment clears */
      canCheckout: boolean;
      canChangePlan: boolean;
      canTopUp: boolean;
      canOpenPortal: boolean;
      /** The plans that can be bought */
      plans: Array<{
        plan: string;
        title?: string;
        description?: string;
        billing: "credits" | "subscription";
        current: boolean;
        maxKeys: number;
        quota: {
          limit: number;
          per: "day" | "month";
          meter?: string;
        } | null;
        /** Zero once the account has had a subscription */
        trialDays: number;
        /** Those of a subscription plan that are for sale */
        prices: Array<{
          priceId: string;
          /** Null for a tiered price, and while Stripe cannot be asked */
          amountMinor: number | null;
          currency: string | null;
          /** day, week, month or year */
          interval: string | null;
          intervalCount: number | null;
          metered: boolean;
        }>;
        /** Of a credits plan, or a plan that prices meters */
        currency: string | null;
        /** Of a credits plan, rounded up */
        pricePerCallMinor: number | null;
        pricePerCallExact: string | null;
        /** For each meter, the first that matches the model counts */
        meterPrices: Array<{
          meter: string;
          model: string | null;
          amountExact: string;
          per: number;
        }>;
        /** Priced usage that each period includes */
        includedMinor: number | null;
      }>;
    };
  };
  /** Add credit, or take it back */
  "POST /admin/v1/accounts/{accountId}/credits": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        /** In minor units of the plan's currency. A negative amount takes credit back */
        amountMinor: number;
        /** Shown to the customer in the ledger */
        note?: string;
      };
    };
    output: {
      entryId: string;
      kind: "top_up" | "adjustment" | "usage" | "refund" | "dispute" | "write_off";
      /** Positive adds to the balance */
      amountMinor: number;
      /** After this entry */
      balanceMinor: number;
      currency: string | null;
      /** The Stripe Checkout Session behind it, or the PaymentIntent of an automatic top-up */
      reference: string | null;
      note: string | null;
      /** Usage that is still adding up, and will be one entry */
      pending: boolean;
      createdAt: string;
    };
  };
  /** Send an event of your own to an account's endpoints */
  "POST /admin/v1/accounts/{accountId}/events": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        type: string;
        data?: Record<string, unknown>;
      };
    };
    output: {
      eventId: string;
      type: string;
      /** One for each endpoint that asked for this type */
      deliveryIds: Array<string>;
    };
  };
  /** Mail the account's address a single-use link to a new key */
  "POST /admin/v1/accounts/{accountId}/first-key-links": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: {
      sentTo: string;
      expiresAt: string;
    };
  };
  /** Make a link that signs a member in to the dashboard */
  "POST /admin/v1/accounts/{accountId}/login-links": {
    input: {
      params: {
        accountId: string;
      };
      body?: {
        email?: string;
        memberId?: string;
        next?: string;
        expiresInSeconds?: number;
      };
    };
    output: {
      url: string;
      expiresAt: string;
      memberId: string;
      email: string;
    };
  };
  /** List members */
  "GET /admin/v1/accounts/{accountId}/members": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      members: Array<Member>;
      nextCursor: string | null;
    };
  };
  /** Invite a member */
  "POST /admin/v1/accounts/{accountId}/members": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        email: string;
        role?: "admin" | "member" | "viewer";
      };
    };
    output: Member;
  };
  /** Read a member */
  "GET /admin/v1/accounts/{accountId}/members/{memberId}": {
    input: {
      params: {
        accountId: string;
        memberId: string;
      };
    };
    output: Member;
  };
  /** Change a member's role */
  "PATCH /admin/v1/accounts/{accountId}/members/{memberId}": {
    input: {
      params: {
        accountId: string;
        memberId: string;
      };
      body: {
        role: "admin" | "member" | "viewer";
      };
    };
    output: Member;
  };
  /** Remove a member, ending their sign-ins */
  "DELETE /admin/v1/accounts/{accountId}/members/{memberId}": {
    input: {
      params: {
        accountId: string;
        memberId: string;
      };
    };
    output: Member;
  };
  /** List connected apps */
  "GET /admin/v1/accounts/{accountId}/oauth-grants": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      grants: Array<OAuthGrant>;
      nextCursor: string | null;
    };
  };
  /** Disconnect an app, ending its tokens at once */
  "DELETE /admin/v1/accounts/{accountId}/oauth-grants/{grantId}": {
    input: {
      params: {
        accountId: string;
        grantId: string;
      };
    };
    output: OAuthGrant;
  };
  /** Suspend an account */
  "POST /admin/v1/accounts/{accountId}/suspensions": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        reason: "support" | "abuse";
      };
    };
    output: Account;
  };
  /** Lift one reason for an account's suspension */
  "DELETE /admin/v1/accounts/{accountId}/suspensions/{reason}": {
    input: {
      params: {
        accountId: string;
        reason: string;
      };
    };
    output: Account;
  };
  /** Read the trial, the balance, the quota and the call counts */
  "GET /admin/v1/accounts/{accountId}/usage": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: {
      mode: "trial" | "credits" | "subscription" | "free";
      plan: string;
      trialCallsUsed: number;
      trialCallsRemaining: number;
      /** Rounded down */
      creditsBalanceMinor: number;
      /** In minor units, with up to six decimals */
      creditsBalanceExact: string;
      /** What open calls hold, which is still part of the balance */
      heldExact: string;
      /** In major units, for display */
      creditsBalance: number;
      /** Null unless the plan has credits or prices */
      currency: string | null;
      /** Live calls served in this calendar month, in UTC */
      totalCallsThisMonth: number;
      totalCallsAllTime: number;
      lastCallAt: string | null;
      quota: {
        limit: number;
        used: number;
        remaining: number;
        per: "day" | "month";
        resetsAt: string;
        /** What it counts, if not route cost */
        meter?: string;
      } | null;
      /** The period's priced usage, on a plan with prices and no credit */
      included: {
        amountMinor: number;
        usedExact: string;
        resetsAt: string;
      } | null;
      /** The account's */
      spendLimit: {
        amountMinor: number;
        /** Days and months are those of UTC */
        per: "day" | "month" | "total";
        usedExact: string;
        resetsAt: string | null;
      } | null;
      /** The free quota of the account's test keys */
      testQuota: {
        limit: number;
        used: number;
        remaining: number;
        per: "day" | "month";
        resetsAt: string;
      } | null;
    };
  };
  /** Record usage that is known only after its call */
  "POST /admin/v1/accounts/{accountId}/usage": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        meter: string;
        quantity: number;
        /** For prices by model */
        model?: string;
        /** The key whose spend limits and series it counts toward */
        keyId?: string;
      };
    };
    output: {
      meter: string;
      quantity: number;
      model: string | null;
      keyId: string | null;
      /** In minor units */
      costExact: string;
    };
  };
  /** List recent calls, with why each failed and what it cost */
  "GET /admin/v1/accounts/{accountId}/usage/requests": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        /** An outcome, or `errors` for all but `served` */
        outcome?: string;
        status?: string;
        keyId?: string;
        /** A route's configured path */
        route?: string;
        /** Lists every call that has it, as a proxy may repeat one */
        requestId?: string;
        from?: string;
        /** Not included */
        to?: string;
        /** By default the caller's */
        environment?: "live" | "test";
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      /** Newest first */
      requests: Array<LoggedRequest>;
      /** How many of the account's calls the log left out, in the hours from `from` to `to` */
      omitted: number;
      nextCursor: string | null;
    };
  };
  /** Read one call */
  "GET /admin/v1/accounts/{accountId}/usage/requests/{requestId}": {
    input: {
      params: {
        accountId: string;
        requestId: string;
      };
    };
    output: LoggedRequest;
  };
  /** Read usage by hour or day, as JSON or CSV */
  "GET /admin/v1/accounts/{accountId}/usage/series": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        interval?: "hour" | "day";
        /** By default 30 days before `to`, or 24 hours for the interval hour */
        from?: string;
        /** Not included. By default now */
        to?: string;
        /** Any of key, route, outcome and model, with commas */
        groupBy?: Array<"key" | "route" | "outcome" | "model">;
        keyId?: string;
        /** A route's configured path */
        route?: string;
        /** served, failed (a 5xx), or the code of a refusal */
        outcome?: string;
        model?: string;
        /** By default the caller's */
        environment?: "live" | "test";
        format?: "json" | "csv";
      };
    };
    output: {
      interval: "hour" | "day";
      from: string;
      to: string;
      /** Oldest first. A period with no usage has no point */
      points: Array<{
        /** The start of the hour or the day, in UTC */
        time: string;
        keyId: string | null;
        route: string | null;
        outcome: string | null;
        model: string | null;
        calls: number;
        /** Served calls times their route's cost */
        units: number;
        /** Quantities by meter */
        meters: Record<string, number>;
        /** What the calls cost, in minor units */
        costExact: string;
      }>;
    };
  };
  /** List webhook deliveries */
  "GET /admin/v1/accounts/{accountId}/webhook-deliveries": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        limit?: number;
        cursor?: string;
        endpointId?: string;
        eventId?: string;
        eventType?: string;
        status?: "pending" | "succeeded" | "failed";
        since?: string;
      };
    };
    output: {
      deliveries: Array<WebhookDelivery>;
      nextCursor: string | null;
    };
  };
  /** Send again every delivery since a time that has failed */
  "POST /admin/v1/accounts/{accountId}/webhook-deliveries/replay": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        since: string;
        endpointId?: string;
      };
    };
    output: {
      replayed: number;
      /** One call replays up to 10,000. Call again while this is true */
      more: boolean;
    };
  };
  /** Read a delivery, with its body and its attempts */
  "GET /admin/v1/accounts/{accountId}/webhook-deliveries/{deliveryId}": {
    input: {
      params: {
        accountId: string;
        deliveryId: string;
      };
    };
    output: {
      deliveryId: string;
      endpointId: string;
      /** The id that the receiver sees */
      eventId: string;
      eventType: string;
      /** The account that the event is about */
      accountId: string | null;
      status: "pending" | "succeeded" | "failed";
      attemptCount: number;
      lastAttempt: WebhookAttempt | null;
      nextAttemptAt: string | null;
      createdAt: string;
      /** The body, exactly as it is sent */
      body: string;
      /** The last 100, oldest first */
      attempts: Array<WebhookAttempt>;
    };
  };
  /** Send a delivery again */
  "POST /admin/v1/accounts/{accountId}/webhook-deliveries/{deliveryId}/replay": {
    input: {
      params: {
        accountId: string;
        deliveryId: string;
      };
    };
    output: WebhookDelivery;
  };
  /** Add a webhook endpoint */
  "POST /admin/v1/accounts/{accountId}/webhook-endpoints": {
    input: {
      params: {
        accountId: string;
      };
      body: {
        url: string;
        /** Event types, families such as key.*, or * */
        events?: Array<string>;
        description?: string | null;
        /** Give it a signing secret of its own, not the account's */
        ownSecret?: boolean;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: {
      endpointId: string;
      url: string;
      description: string | null;
      events: Array<string>;
      enabled: boolean;
      /** `gone` after a 410, `failing` after five days */
      disabledReason: "manual" | "gone" | "failing" | null;
      /** The first failed attempt since the last success */
      failingSince: string | null;
      ownSecret: boolean;
      createdAt: string;
      /** Left out of a replay under an Idempotency-Key */
      secret?: string;
    };
  };
  /** List webhook endpoints */
  "GET /admin/v1/accounts/{accountId}/webhook-endpoints": {
    input: {
      params: {
        accountId: string;
      };
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      endpoints: Array<WebhookEndpoint>;
      nextCursor: string | null;
    };
  };
  /** List the built-in event types */
  "GET /admin/v1/accounts/{accountId}/webhook-endpoints/event-types": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: {
      eventTypes: Array<string>;
    };
  };
  /** Rotate the shared signing secret */
  "POST /admin/v1/accounts/{accountId}/webhook-endpoints/rotate-secret": {
    input: {
      params: {
        accountId: string;
      };
      body?: {
        /** How long earlier secrets go on signing too */
        overlapSeconds?: number;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: SigningSecret;
  };
  /** Read the shared signing secret */
  "GET /admin/v1/accounts/{accountId}/webhook-endpoints/secret": {
    input: {
      params: {
        accountId: string;
      };
    };
    output: SigningSecret;
  };
  /** Read a webhook endpoint */
  "GET /admin/v1/accounts/{accountId}/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        accountId: string;
        endpointId: string;
      };
    };
    output: WebhookEndpoint;
  };
  /** Change, disable or enable a webhook endpoint */
  "PATCH /admin/v1/accounts/{accountId}/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        accountId: string;
        endpointId: string;
      };
      body?: {
        url?: string;
        /** Event types, families such as key.*, or * */
        events?: Array<string>;
        description?: string | null;
        enabled?: boolean;
      };
    };
    output: WebhookEndpoint;
  };
  /** Delete a webhook endpoint */
  "DELETE /admin/v1/accounts/{accountId}/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        accountId: string;
        endpointId: string;
      };
    };
    output: WebhookEndpoint;
  };
  /** Give an endpoint a new signing secret of its own */
  "POST /admin/v1/accounts/{accountId}/webhook-endpoints/{endpointId}/rotate-secret": {
    input: {
      params: {
        accountId: string;
        endpointId: string;
      };
      body?: {
        /** How long earlier secrets go on signing too */
        overlapSeconds?: number;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: SigningSecret;
  };
  /** Read an endpoint's signing secret */
  "GET /admin/v1/accounts/{accountId}/webhook-endpoints/{endpointId}/secret": {
    input: {
      params: {
        accountId: string;
        endpointId: string;
      };
    };
    output: SigningSecret;
  };
  /** Send a test event to an endpoint */
  "POST /admin/v1/accounts/{accountId}/webhook-endpoints/{endpointId}/test": {
    input: {
      params: {
        accountId: string;
        endpointId: string;
      };
    };
    output: WebhookDelivery;
  };
  /** Read the audit log of every account and of the installation */
  "GET /admin/v1/audit-log": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        /** Such as key.revoked, or key for all that start with it */
        action?: string;
        targetId?: string;
        actorId?: string;
        from?: string;
        /** Not included */
        to?: string;
      };
    };
    output: {
      entries: Array<AuditEntry>;
      nextCursor: string | null;
    };
  };
  /** Check the Stripe account for what would lose money */
  "GET /admin/v1/billing/check": {
    input: object;
    output: {
      /** Errors first */
      problems: Array<{
        /** An error loses money or stops a sale. A warning may */
        severity: "error" | "warning";
        area: "permissions" | "prices" | "events" | "portal";
        /** The cause and the remedy */
        message: string;
      }>;
    };
  };
  /** List the events and mails that were given up on */
  "GET /admin/v1/dead-letters": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        /** The service that could not handle an event, or `mail` for an unsent mail */
        source?: "keys" | "sessions" | "billing" | "webhooks" | "mail";
      };
    };
    output: {
      deadLetters: Array<{
        deadLetterId: string;
        /** The service that could not handle an event, or `mail` for an unsent mail */
        source: "keys" | "sessions" | "billing" | "webhooks" | "mail";
        type: string;
        accountId: string;
        attempts: number;
        error: string;
        failedAt: string;
      }>;
      nextCursor: string | null;
      /** Sources that did not answer, whose dead letters are left out */
      unavailable: Array<"keys" | "sessions" | "billing" | "webhooks" | "mail">;
    };
  };
  /** Try every dead letter again */
  "POST /admin/v1/dead-letters/replay": {
    input: {
      body?: {
        /** The service that could not handle an event, or `mail` for an unsent mail */
        source?: "keys" | "sessions" | "billing" | "webhooks" | "mail";
      };
    };
    output: {
      replayed: number;
      /** Sources that did not answer, whose dead letters are left out */
      unavailable: Array<"keys" | "sessions" | "billing" | "webhooks" | "mail">;
    };
  };
  /** Read a dead letter */
  "GET /admin/v1/dead-letters/{deadLetterId}": {
    input: {
      params: {
        deadLetterId: string;
      };
    };
    output: DeadLetter;
  };
  /** Discard a dead letter */
  "DELETE /admin/v1/dead-letters/{deadLetterId}": {
    input: {
      params: {
        deadLetterId: string;
      };
    };
    output: DeadLetter;
  };
  /** Try a dead letter again */
  "POST /admin/v1/dead-letters/{deadLetterId}/replay": {
    input: {
      params: {
        deadLetterId: string;
      };
    };
    output: DeadLetter;
  };
  /** Import keys from another system */
  "POST /admin/v1/key-imports": {
    input: {
      query?: {
        /** Report what would happen, and change nothing */
        dryRun?: string;
        /** The account of rows that name none */
        accountId?: string;
        /** For a file that is neither UTF-8 nor UTF-16 */
        encoding?: string;
        /** How to read a date such as 01/02/2030 */
        dateOrder?: "dmy" | "mdy";
        /** The address of new accounts whose rows have none */
        defaultEmail?: string;
        /** Headings to leave out, separated by commas, even if they may restrict a key */
        ignoreColumns?: string;
        /** When the file was exported. Kong's `ttl` counts from then */
        exportedAt?: string;
      };
      body: string | Uint8Array | Blob;
      contentType: "text/csv" | "application/x-ndjson" | "application/yaml";
    };
    output: ImportReport;
  };
  /** Register a partner's app */
  "POST /admin/v1/oauth-clients": {
    input: {
      body: {
        /** Shown on the consent screen */
        name: string;
        redirectUris: Array<string>;
        /** The most that it may ask for */
        scopes?: Array<string>;
        /** A public client, such as a mobile app, has no secret */
        type?: "confidential" | "public";
      };
    };
    output: {
      clientId: string;
      name: string;
      type: "confidential" | "public";
      redirectUris: Array<string>;
      scopes: Array<string>;
      createdAt: string;
      clientSecret?: string;
    };
  };
  /** List OAuth clients */
  "GET /admin/v1/oauth-clients": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      clients: Array<OAuthClient>;
      nextCursor: string | null;
    };
  };
  /** Read an OAuth client */
  "GET /admin/v1/oauth-clients/{clientId}": {
    input: {
      params: {
        clientId: string;
      };
    };
    output: OAuthClient;
  };
  /** Change an OAuth client */
  "PATCH /admin/v1/oauth-clients/{clientId}": {
    input: {
      params: {
        clientId: string;
      };
      body?: {
        /** Shown on the consent screen */
        name?: string;
        redirectUris?: Array<string>;
        /** The most that it may ask for */
        scopes?: Array<string>;
      };
    };
    output: OAuthClient;
  };
  /** Delete an OAuth client, ending all its tokens */
  "DELETE /admin/v1/oauth-clients/{clientId}": {
    input: {
      params: {
        clientId: string;
      };
    };
    output: OAuthClient;
  };
  /** Replace a client's secret, ending the old one at once */
  "POST /admin/v1/oauth-clients/{clientId}/rotate-secret": {
    input: {
      params: {
        clientId: string;
      };
    };
    output: {
      clientId: string;
      name: string;
      type: "confidential" | "public";
      redirectUris: Array<string>;
      scopes: Array<string>;
      createdAt: string;
      clientSecret?: string;
    };
  };
  /** Make this process read its configuration file again */
  "POST /admin/v1/reload": {
    input: object;
    output: ReloadReport;
  };
  /** Read any call, also one with an unknown key */
  "GET /admin/v1/requests/{requestId}": {
    input: {
      params: {
        requestId: string;
      };
    };
    output: {
      /** Unique, also where a proxy has repeated a request id */
      entryId: string;
      requestId: string;
      at: string;
      environment: "live" | "test";
      method: string;
      /** Without the query, and cut at 500 characters */
      path: string;
      route: string | null;
      /** 499 if the caller left before the response */
      status: number;
      /** `served`, `client_error` (the API's own 4xx), `failed`, `canceled`, or the code of a refusal */
      outcome: string;
      /** Why it was not served */
      message: string | null;
      keyId: string | null;
      address: string;
      durationMs: number;
      /** Until the API's response headers. Null if it sent none */
      upstreamMs: number | null;
      model: string | null;
      meters: Record<string, number>;
      /** In minor units, with up to six decimals */
      costExact: string;
      /** Whether some of `meters` was estimated */
      estimated: boolean;
      /** Null if the caller is not known */
      accountId: string | null;
    };
  };
  /** List events from Stripe */
  "GET /admin/v1/stripe-events": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        status?: "pending" | "done" | "attention" | "dismissed";
      };
    };
    output: {
      events: Array<{
        entryId: string;
        /** Stripe's id. Null for what Tollgate found by itself */
        eventId: string | null;
        type: string;
        objectId: string | null;
        customerId: string | null;
        status: "pending" | "done" | "attention" | "dismissed";
        reason: "unknown_customer" | "unknown_price" | "unusable_top_up" | "several_subscriptions" | "not_invoiced" | "invoice_not_finalized" | "unpaid_invoice" | "dispute" | "chargeback" | "erased_account" | "unknown_status" | "failed" | "unknown_type" | "wrong_mode" | "meter_report" | "missing_permission" | "auto_top_up" | null;
        detail: string | null;
        attempts: number;
        retryAt: string | null;
        receivedAt: string;
      }>;
      nextCursor: string | null;
    };
  };
  /** Count the work that is waiting */
  "GET /admin/v1/stripe-events/progress": {
    input: object;
    output: {
      pendingEvents: number;
      needingAttention: number;
      /** Waiting to be read again from Stripe */
      customersDue: number;
      /** Those of them whose last reading failed */
      customersFailing: number;
      meterReportsWaiting: number;
    };
  };
  /** Start reading every customer again from Stripe */
  "POST /admin/v1/stripe-events/reconcile": {
    input: object;
    output: {
      pendingEvents: number;
      needingAttention: number;
      /** Waiting to be read again from Stripe */
      customersDue: number;
      /** Those of them whose last reading failed */
      customersFailing: number;
      meterReportsWaiting: number;
    };
  };
  /** Take an event off the list of those needing attention */
  "POST /admin/v1/stripe-events/{entryId}/dismiss": {
    input: {
      params: {
        entryId: string;
      };
    };
    output: {
      entryId: string;
      /** Stripe's id. Null for what Tollgate found by itself */
      eventId: string | null;
      type: string;
      objectId: string | null;
      customerId: string | null;
      status: "pending" | "done" | "attention" | "dismissed";
      reason: "unknown_customer" | "unknown_price" | "unusable_top_up" | "several_subscriptions" | "not_invoiced" | "invoice_not_finalized" | "unpaid_invoice" | "dispute" | "chargeback" | "erased_account" | "unknown_status" | "failed" | "unknown_type" | "wrong_mode" | "meter_report" | "missing_permission" | "auto_top_up" | null;
      detail: string | null;
      attempts: number;
      retryAt: string | null;
      receivedAt: string;
    };
  };
  /** Handle an event again */
  "POST /admin/v1/stripe-events/{entryId}/retry": {
    input: {
      params: {
        entryId: string;
      };
    };
    output: {
      entryId: string;
      /** Stripe's id. Null for what Tollgate found by itself */
      eventId: string | null;
      type: string;
      objectId: string | null;
      customerId: string | null;
      status: "pending" | "done" | "attention" | "dismissed";
      reason: "unknown_customer" | "unknown_price" | "unusable_top_up" | "several_subscriptions" | "not_invoiced" | "invoice_not_finalized" | "unpaid_invoice" | "dispute" | "chargeback" | "erased_account" | "unknown_status" | "failed" | "unknown_type" | "wrong_mode" | "meter_report" | "missing_permission" | "auto_top_up" | null;
      detail: string | null;
      attempts: number;
      retryAt: string | null;
      receivedAt: string;
    };
  };
  /** List the meters that a successful response lacked in the last day */
  "GET /admin/v1/unreadable-usage": {
    input: object;
    output: {
      meters: Array<{
        route: string;
        meter: string;
        calls: number;
        /** Of the latest such call */
        requestId: string;
        lastAt: string;
      }>;
    };
  };
  /** List webhook deliveries (the operator's own) */
  "GET /admin/v1/webhook-deliveries": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
        endpointId?: string;
        eventId?: string;
        eventType?: string;
        status?: "pending" | "succeeded" | "failed";
        since?: string;
      };
    };
    output: {
      deliveries: Array<WebhookDelivery>;
      nextCursor: string | null;
    };
  };
  /** Send again every delivery since a time that has failed (the operator's own) */
  "POST /admin/v1/webhook-deliveries/replay": {
    input: {
      body: {
        since: string;
        endpointId?: string;
      };
    };
    output: {
      replayed: number;
      /** One call replays up to 10,000. Call again while this is true */
      more: boolean;
    };
  };
  /** Read a delivery, with its body and its attempts (the operator's own) */
  "GET /admin/v1/webhook-deliveries/{deliveryId}": {
    input: {
      params: {
        deliveryId: string;
      };
    };
    output: {
      deliveryId: string;
      endpointId: string;
      /** The id that the receiver sees */
      eventId: string;
      eventType: string;
      /** The account that the event is about */
      accountId: string | null;
      status: "pending" | "succeeded" | "failed";
      attemptCount: number;
      lastAttempt: WebhookAttempt | null;
      nextAttemptAt: string | null;
      createdAt: string;
      /** The body, exactly as it is sent */
      body: string;
      /** The last 100, oldest first */
      attempts: Array<WebhookAttempt>;
    };
  };
  /** Send a delivery again (the operator's own) */
  "POST /admin/v1/webhook-deliveries/{deliveryId}/replay": {
    input: {
      params: {
        deliveryId: string;
      };
    };
    output: WebhookDelivery;
  };
  /** Add a webhook endpoint (the operator's own) */
  "POST /admin/v1/webhook-endpoints": {
    input: {
      body: {
        url: string;
        /** Event types, families such as key.*, or * */
        events?: Array<string>;
        description?: string | null;
        /** Give it a signing secret of its own, not the account's */
        ownSecret?: boolean;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: {
      endpointId: string;
      url: string;
      description: string | null;
      events: Array<string>;
      enabled: boolean;
      /** `gone` after a 410, `failing` after five days */
      disabledReason: "manual" | "gone" | "failing" | null;
      /** The first failed attempt since the last success */
      failingSince: string | null;
      ownSecret: boolean;
      createdAt: string;
      /** Left out of a replay under an Idempotency-Key */
      secret?: string;
    };
  };
  /** List webhook endpoints (the operator's own) */
  "GET /admin/v1/webhook-endpoints": {
    input: {
      query?: {
        limit?: number;
        cursor?: string;
      };
    };
    output: {
      endpoints: Array<WebhookEndpoint>;
      nextCursor: string | null;
    };
  };
  /** List the built-in event types (the operator's own) */
  "GET /admin/v1/webhook-endpoints/event-types": {
    input: object;
    output: {
      eventTypes: Array<string>;
    };
  };
  /** Rotate the shared signing secret (the operator's own) */
  "POST /admin/v1/webhook-endpoints/rotate-secret": {
    input: {
      body?: {
        /** How long earlier secrets go on signing too */
        overlapSeconds?: number;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: SigningSecret;
  };
  /** Read the shared signing secret (the operator's own) */
  "GET /admin/v1/webhook-endpoints/secret": {
    input: object;
    output: SigningSecret;
  };
  /** Read a webhook endpoint (the operator's own) */
  "GET /admin/v1/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: WebhookEndpoint;
  };
  /** Change, disable or enable a webhook endpoint (the operator's own) */
  "PATCH /admin/v1/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        endpointId: string;
      };
      body?: {
        url?: string;
        /** Event types, families such as key.*, or * */
        events?: Array<string>;
        description?: string | null;
        enabled?: boolean;
      };
    };
    output: WebhookEndpoint;
  };
  /** Delete a webhook endpoint (the operator's own) */
  "DELETE /admin/v1/webhook-endpoints/{endpointId}": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: WebhookEndpoint;
  };
  /** Give an endpoint a new signing secret of its own (the operator's own) */
  "POST /admin/v1/webhook-endpoints/{endpointId}/rotate-secret": {
    input: {
      params: {
        endpointId: string;
      };
      body?: {
        /** How long earlier secrets go on signing too */
        overlapSeconds?: number;
        /** A secret of your choice, such as one that the receiver already has */
        secret?: string;
      };
    };
    output: SigningSecret;
  };
  /** Read an endpoint's signing secret (the operator's own) */
  "GET /admin/v1/webhook-endpoints/{endpointId}/secret": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: SigningSecret;
  };
  /** Send a test event to an endpoint (the operator's own) */
  "POST /admin/v1/webhook-endpoints/{endpointId}/test": {
    input: {
      params: {
        endpointId: string;
      };
    };
    output: WebhookDelivery;
  };
}
