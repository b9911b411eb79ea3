import type { ReactNode } from 'react';
import { useRead } from '../api/queries.ts';
import type { Series } from '../api/routes.ts';
import { useAccount } from '../app/account.ts';
import { count } from '../format/numbers.ts';
import { DAY, HOUR } from '../format/times.ts';
import { Segments, useFilter } from '../ui/filters.tsx';
import { Card } from '../ui/page.tsx';
import { Table } from '../ui/table.tsx';
import { Lines } from '../ui/values.tsx';
import { microsOf, spendIn } from './measures.ts';
import { stacksOf } from './stacks.ts';
import { UsageChart } from './usage-chart.tsx';

const GROUPS = { key: 'Key', model: 'Model', route: 'Route' };

interface Props {
  query: { interval: Series['interval']; from: string | undefined; keyId: string };
  currency: string;
  keyNames: Record<string, string>;
}

function metersText(points: Series['points']): string {
  const totals = new Map<string, number>();
  for (const { meters } of points) {
    for (const [meter, quantity] of Object.entries(meters)) totals.set(meter, (totals.get(meter) ?? 0) + quantity);
  }
  return [...totals].flatMap(([meter, total]) => (total > 0 ? `${count(total)} ${meter}` : [])).join(', ');
}

/** What live calls cost. It is left out until the period has some. */
export function SpendCard({ query, currency, keyNames }: Props): ReactNode {
  const group = useFilter('spend', 'Group spend by', GROUPS);
  const input = { query: { ...query, environment: 'live' as const, groupBy: [group.value] } };
  const { data: series } = useRead(useAccount().api, 'GET /usage/series', input, { every: 5_000 });
  const field = group.value === 'key' ? 'keyId' : group.value;
  const step = query.interval === 'hour' ? HOUR : DAY;
  const stacks = series && stacksOf(series, step, field, ({ costExact }) => microsOf(costExact));
  if (stacks?.total === 0) return null;
  const measure = spendIn(currency);
  const nameOf = (id: string): string => keyNames[id] ?? (id || `No ${group.value}`);
  return (
    <Card
      title={stacks ? measure.total(stacks.total) : 'Spend'}
      about="At your plan's prices"
      actions={<Segments {...group} />}
    >
      {stacks && (
        <>
          <UsageChart stacks={stacks} interval={query.interval} nameOf={nameOf} measure={measure} />
          <Table
            label={`Spend by ${group.value}`}
            rows={stacks.layers}
            idOf={({ id }) => id}
            columns={[
              {
                title: GROUPS[group.value],
                cell: ({ id }) => (
                  <Lines below={metersText(series.points.filter((point) => (point[field] ?? '') === id))}>
                    <strong>{nameOf(id)}</strong>
                  </Lines>
                ),
              },
              { title: 'Spend', kind: 'number', cell: ({ total }) => measure.format(total) },
            ]}
          />
        </>
      )}
    </Card>
  );
}
