import type { ReactNode } from 'react';
import { useList } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { money } from '../format/numbers.ts';
import { dateAndTime } from '../format/times.ts';
import { Badge } from '../ui/notice.tsx';
import { Card } from '../ui/page.tsx';
import { Empty } from '../ui/states.tsx';
import { List } from '../ui/table.tsx';
import { Lines } from '../ui/values.tsx';

const KINDS = {
  top_up: 'Credit added',
  adjustment: 'Adjustment',
  usage: 'Calls',
  refund: 'Refund',
  dispute: 'Disputed payment',
  write_off: 'Written off',
};

/** On a plan without credit it shows only if an earlier plan left entries. */
export function Ledger({ always }: { always: boolean }): ReactNode {
  const entries = useList(useAccount().api, 'GET /billing/ledger', {}, (page) => page.entries, { every: 5_000 });
  if (!always && !entries.data?.length) return null;
  return (
    <Card title="Ledger" about="Every change of the balance, newest first.">
      <List
        label="Ledger"
        from={entries}
        idOf={({ entryId }) => entryId}
        columns={[
          {
            title: 'Entry',
            cell: ({ kind, note, pending }) => (
              <Lines below={note}>
                <strong>{KINDS[kind]}</strong> {pending && <Badge>Still adding up</Badge>}
              </Lines>
            ),
          },
          { title: 'Date', cell: ({ createdAt }) => dateAndTime(createdAt) },
          {
            title: 'Amount',
            kind: 'number',
            cell: ({ amountMinor, currency }) => `${amountMinor > 0 ? '+' : ''}${money(amountMinor, currency)}`,
          },
          { title: 'Balance', kind: 'number', cell: ({ balanceMinor, currency }) => money(balanceMinor, currency) },
        ]}
        empty={
          <Empty icon="card" title="Nothing yet">
            Added credit and the cost of calls are listed here.
          </Empty>
        }
      />
    </Card>
  );
}
