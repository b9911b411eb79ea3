import type { ReactNode } from 'react';
import type { Reading } from '../api/queries.ts';
import { Loaded } from '../ui/states.tsx';

/** Stands in for the whole page until the first answer has come. */
export function Splash({ reading }: { reading: Reading<unknown> }): ReactNode {
  return (
    <main className="gate">
      <Loaded from={reading}>{() => null}</Loaded>
    </main>
  );
}
