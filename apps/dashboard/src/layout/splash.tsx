import type { ReactNode } from 'react';
import type { QueryState } from '../api/queries.ts';
import { Loaded } from '../ui/states.tsx';

/** A full-page loading or error state, shown until the first response arrives. */
export function Splash({ query }: { query: QueryState<unknown> }): ReactNode {
  return (
    <main className="auth-layout">
      <Loaded from={query}>{() => null}</Loaded>
    </main>
  );
}
