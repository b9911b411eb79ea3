import type { Key } from '@tollgate/client';
import type { ReactNode } from 'react';
import { Notice } from '../ui/notice.tsx';

export function KeyWarnings({ of: { warnings = [] } }: { of: Pick<Key, 'warnings'> }): ReactNode {
  return warnings.map((warning) => (
    <Notice key={warning} tone="warn">
      {warning}
    </Notice>
  ));
}
