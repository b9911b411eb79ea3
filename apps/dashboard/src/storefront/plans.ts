import { Api } from '../api/api.ts';
import { useRead, type QueryState } from '../api/queries.ts';
import type { Billing, Offer } from '../api/routes.ts';
import { ROOT_PATH } from '../app/root-path.ts';
import { useSettings } from '../app/settings.ts';

/** Written out, as the client's types leave out the routes that take no credential. */
export interface ListedPlan extends Omit<Offer, 'billing' | 'current'> {
  billing: Billing['billing'];
  rateLimits: { limit: number; window: string }[];
  maxConcurrent: number | null;
  trialCalls: number;
  billsOverage: boolean;
}

interface PlanRoutes {
  'GET /billing/plans': { input: object; output: { plans: ListedPlan[] } };
}

export function usePlans(): QueryState<{ plans: ListedPlan[] }> {
  return useRead(new Api<PlanRoutes>(ROOT_PATH + useSettings().apiBasePath), 'GET /billing/plans', {});
}
