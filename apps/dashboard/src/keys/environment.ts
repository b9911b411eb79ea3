import { useFilter } from '../ui/filters.tsx';

export type Environment = 'live' | 'test';

const ENVIRONMENTS: Record<Environment, string> = { live: 'Live', test: 'Test' };

export function useEnvironment(): ReturnType<typeof useFilter<Environment>> {
  return useFilter('environment', 'Environment', ENVIRONMENTS);
}
