import type { Api } from '../api/api.ts';
import type { WebhookRoutes } from '../api/routes.ts';

/** The API that a webhook component uses: an account's, or the operator's own. */
export interface WebhookApiProps {
  api: Api<WebhookRoutes>;
}
