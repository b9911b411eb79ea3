import {
  MutationCache,
  QueryClient,
  useInfiniteQuery,
  useMutation,
  useQuery,
  type UseMutationResult,
} from '@tanstack/react-query';
import type { Api, RouteTable } from './api.ts';
import { Failure } from './failure.ts';

export const queryClient: QueryClient = new QueryClient({
  // Any change may show anywhere, and only what is on the screen is read again.
  mutationCache: new MutationCache({ onSuccess: () => void queryClient.invalidateQueries() }),
  defaultOptions: {
    queries: {
      networkMode: 'always',
      retry: (failures, error) =>
        failures < 1 && error instanceof Failure && (error.status === 0 || error.status >= 500),
      retryDelay: 400,
    },
    // A result may hold a secret, so none is kept.
    mutations: { networkMode: 'always', gcTime: 0 },
  },
});

export interface Reading<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch: () => unknown;
}

export interface Listing<Item> extends Reading<Item[]> {
  /** Set while there is a further page. */
  loadMore?: () => void;
}

interface Polling {
  /** Milliseconds between readings, while the tab is visible. */
  every?: number;
}

export function useRead<Routes extends RouteTable<Routes>, Route extends keyof Routes & string>(
  api: Api<Routes>,
  route: Route,
  input: Routes[Route]['input'],
  { every }: Polling = {},
): Reading<Routes[Route]['output']> {
  const { data, error, refetch } = useQuery({
    queryKey: [api.base, route, input],
    queryFn: () => api.call(route, input),
    refetchInterval: every,
  });
  return { data, error, refetch };
}

export function useList<Routes extends RouteTable<Routes>, Route extends keyof Routes & string, Item>(
  api: Api<Routes>,
  route: Route,
  input: Routes[Route]['input'] & { query?: object },
  itemsOf: (page: Routes[Route]['output']) => Item[],
  { every }: Polling = {},
): Listing<Item> {
  const { data, error, refetch, hasNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey: [api.base, route, input, 'pages'],
    queryFn: ({ pageParam }) => api.call(route, { ...input, query: { ...input.query, cursor: pageParam } }),
    initialPageParam: '',
    getNextPageParam: (page) => (page as { nextCursor: string | null }).nextCursor,
    // A reading fetches every loaded page, so a long list is read less often.
    refetchInterval: ({ state }) => every && every * (state.data?.pages.length ?? 1),
  });
  return {
    data: data?.pages.flatMap(itemsOf),
    error,
    refetch,
    loadMore: hasNextPage ? () => void fetchNextPage() : undefined,
  };
}

export function useAction<Result, Input = void>(
  run: (input: Input) => Promise<Result>,
): UseMutationResult<Result, Error, Input> {
  return useMutation({ mutationFn: run });
}
