import {
  MutationCache,
  QueryClient,
  useInfiniteQuery,
  useMutation,
  useQuery,
  type UseMutationResult,
} from '@tanstack/react-query';
import type { Api, RouteTable } from './api.ts';
import { RequestError } from './request-error.ts';

export const queryClient: QueryClient = new QueryClient({
  // A mutation can affect any page, so invalidate every query. Only those on the screen are refetched.
  mutationCache: new MutationCache({ onSuccess: () => void queryClient.invalidateQueries() }),
  defaultOptions: {
    queries: {
      networkMode: 'always',
      retry: (failures, error) =>
        failures < 1 && error instanceof RequestError && (error.status === 0 || error.status >= 500),
      retryDelay: 400,
    },
    // A result may hold a secret, so none is kept.
    mutations: { networkMode: 'always', gcTime: 0 },
  },
});

export interface QueryState<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch: () => unknown;
}

export interface PagedQueryState<Item> extends QueryState<Item[]> {
  /** Set while there is a further page. */
  loadMore?: () => void;
}

interface Polling {
  /** The polling interval in milliseconds, while the tab is visible. */
  every?: number;
}

export function useRead<Routes extends RouteTable<Routes>, Route extends keyof Routes & string>(
  api: Api<Routes>,
  route: Route,
  input: Routes[Route]['input'],
  { every }: Polling = {},
): QueryState<Routes[Route]['output']> {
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
): PagedQueryState<Item> {
  const { data, error, refetch, hasNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey: [api.base, route, input, 'pages'],
    queryFn: ({ pageParam }) => api.call(route, { ...input, query: { ...input.query, cursor: pageParam } }),
    initialPageParam: '',
    getNextPageParam: (page) => (page as { nextCursor: string | null }).nextCursor,
    // A refetch loads every page again, so a long list is polled less often.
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
