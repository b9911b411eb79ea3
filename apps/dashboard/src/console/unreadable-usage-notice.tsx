import type { ReactNode } from 'react';
import { useRead } from '../api/queries.ts';
import { counted } from '../format/numbers.ts';
import { Notice } from '../ui/notice.tsx';
import { Time } from '../ui/time.tsx';
import { useAdmin } from './admin.ts';

const SHOWN = 5;

export function UnreadableUsageNotice(): ReactNode {
  const meters = useRead(useAdmin(), 'GET /unreadable-usage', {}, { every: 30_000 }).data?.meters ?? [];
  return (
    meters.length > 0 && (
      <Notice tone="warn" role="status" title="Some usage could not be read">
        <p>Your API answered without it. Tokens were estimated, and other meters counted as zero.</p>
        {meters.slice(0, SHOWN).map(({ route, meter, calls, requestId, lastAt }) => (
          <p key={`${route} ${meter}`}>
            <code>{meter}</code> on <code>{route}</code>: {counted(calls, 'call')}. The last was{' '}
            <code>{requestId}</code>, <Time at={lastAt} />.
          </p>
        ))}
        {meters.length > SHOWN && <p>And {counted(meters.length - SHOWN, 'other meter')}.</p>}
      </Notice>
    )
  );
}
