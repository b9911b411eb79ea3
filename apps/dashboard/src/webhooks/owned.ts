import type { Api } from '../api/api.ts';
import type { WebhookRoutes } from '../api/routes.ts';

/** Whose webhooks a part shows: an account's, or the operator's own. */
export interface Owned {
  api: Api<WebhookRoutes>;
}
