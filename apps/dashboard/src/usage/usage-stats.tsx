import type { ReactNode } from 'react';
import { useRead } from '../api/queries.ts';
import type { Usage } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { count, counted, exactMoney, money } from '../format/numbers.ts';
import { sentenceCase } from '../format/words.ts';
import { Loaded } from '../ui/states.tsx';
import { Time } from '../ui/time.tsx';
import { Stat } from '../ui/values.tsx';

const MODES = {
  trial: 'On trial calls',
  credits: 'Paid from the balance',
  subscription: 'Subscription',
  free: 'No charge',
};

function QuotaStat({ label, of: quota }: { label: string; of: NonNullable<Usage['quota']> }): ReactNode {
  return (
    <Stat
      label={label}
      value={
        <>
          {count(quota.used)} <small>of {count(quota.limit)}</small>
        </>
      }
    >
      <progress aria-label={label} max={quota.limit} value={quota.used} />
      Resets <Time at={quota.resetsAt} />
    </Stat>
  );
}

interface AllowanceProps {
  label: string;
  of: { amountMinor: number; usedExact: string; resetsAt: string | null };
  currency: string | null;
}

function AllowanceStat({ label, of: { amountMinor, usedExact, resetsAt }, currency }: AllowanceProps): ReactNode {
  const usedMinor = parseInt(usedExact);
  return (
    <Stat
      label={label}
      value={
        <>
          {money(usedMinor, currency)} <small>of {money(amountMinor, currency)}</small>
        </>
      }
    >
      <progress aria-label={label} max={amountMinor} value={usedMinor} />
      {resetsAt && (
        <>
          Resets <Time at={resetsAt} />
        </>
      )}
    </Stat>
  );
}

export function UsageStats(): ReactNode {
  const usage = useRead(useAccount().api, 'GET /usage', {}, { every: 5_000 });
  return (
    <Loaded from={usage}>
      {({ quota, testQuota, included, spendLimit, currency, ...now }) => (
        <dl className="stats">
          <Stat label="Calls this month" value={count(now.totalCallsThisMonth)}>
            {count(now.totalCallsAllTime)} in all
            {now.lastCallAt && (
              <>
                , last <Time at={now.lastCallAt} />
              </>
            )}
          </Stat>
          {quota && <QuotaStat label={quota.meter ? `Quota of ${quota.meter} used` : 'Quota used'} of={quota} />}
          {included && <AllowanceStat label="Included usage" of={included} currency={currency} />}
          {spendLimit && <AllowanceStat label="Spend limit" of={spendLimit} currency={currency} />}
          {testQuota && <QuotaStat label="Test quota used" of={testQuota} />}
          {currency && (now.mode === 'credits' || now.mode === 'trial') && (
            <Stat label="Balance" value={money(now.creditsBalanceMinor, currency)}>
              {now.trialCallsRemaining > 0 && `And ${counted(now.trialCallsRemaining, 'trial call')}. `}
              {now.heldExact !== '0' && `${exactMoney(now.heldExact, currency)} is held for open calls.`}
            </Stat>
          )}
          <Stat label="Plan" value={sentenceCase(now.plan)}>
            {MODES[now.mode]}
          </Stat>
        </dl>
      )}
    </Loaded>
  );
}
