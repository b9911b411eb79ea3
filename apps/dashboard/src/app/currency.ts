import { useRead } from '../api/queries.ts';
import { useAccount } from './account.ts';

/** That of the account's plan. Null if the plan prices nothing, and until it is known. */
export function useCurrency(): string | null {
  return useRead(useAccount().api, 'GET /usage', {}).data?.currency ?? null;
}
