import type { ReactNode } from 'react';
import { useRead } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { count, counted, money } from '../format/numbers.ts';
import { date } from '../format/times.ts';
import { sentenceCase } from '../format/words.ts';
import { Loaded } from '../ui/states.tsx';
import { Time } from '../ui/time.tsx';
import { Stat } from '../ui/values.tsx';

const MODES = { trial: 'On trial calls', credits: 'Prepaid credit', subscription: 'Subscription', free: 'No charge' };

export function UsageStats(): ReactNode {
  const usage = useRead(useAccount().api, 'GET /usage', {}, { every: 5_000 });
  return (
    <Loaded from={usage}>
      {({ quota, currency, ...now }) => (
        <dl className="stats">
          <Stat label="Calls this month" value={count(now.totalCallsThisMonth)}>
            {count(now.totalCallsAllTime)} in all
          </Stat>
          {quota && (
            <Stat label="Quota left" value={count(quota.remaining)}>
              <progress aria-label="Quota used" max={quota.limit} value={quota.used} />
              Of {count(quota.limit)}, until {date(quota.resetsAt)}
            </Stat>
          )}
          {currency && (
            <Stat label="Balance" value={money(now.creditsBalanceMinor, currency)}>
              {now.trialCallsRemaining > 0 && `And ${counted(now.trialCallsRemaining, 'trial call')}`}
            </Stat>
          )}
          <Stat label="Plan" value={sentenceCase(now.plan)}>
            {MODES[now.mode]}
          </Stat>
          <Stat label="Last call" value={<Time at={now.lastCallAt} />} />
        </dl>
      )}
    </Loaded>
  );
}
