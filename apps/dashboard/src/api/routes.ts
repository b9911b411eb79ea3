import type { CustomerApi, OperatorApi } from '@tollgate/client';

type Below<Routes, Base extends string> = {
  [
    Route in keyof Routes as Route extends `${infer Method} ${Base}${infer Path}` ? `${Method} ${Path}` : never
  ]: Routes[Route];
};

/** An account's routes. They are served below the management base path and below /admin/v1/accounts/{accountId}. */
export type AccountRoutes = Below<CustomerApi, '/v1'>;
export type AdminRoutes = Below<OperatorApi, '/admin/v1'>;
/** The webhook routes, which exist both for an account and for the operator. */
export type WebhookRoutes = Pick<AccountRoutes, Extract<keyof AccountRoutes, `${string} /webhook-${string}`>>;

export type Billing = AccountRoutes['GET /billing']['output'];
export type Offer = Billing['plans'][number];
export type Usage = AccountRoutes['GET /usage']['output'];
export type Series = AccountRoutes['GET /usage/series']['output'];
