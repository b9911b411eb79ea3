import type { ReactNode } from 'react';
import { useRead } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { useCurrency } from '../app/currency.ts';
import { useSettings } from '../app/settings.ts';
import { count, counted } from '../format/numbers.ts';
import { DAY, HOUR } from '../format/times.ts';
import { useEnvironment } from '../keys/environment.ts';
import { ActionButton } from '../ui/action-button.tsx';
import { Dropdown, Segments, useFilter } from '../ui/filters.tsx';
import { Card, Page } from '../ui/page.tsx';
import { saveFile } from '../ui/save-file.ts';
import { Loaded } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';
import { Lines } from '../ui/values.tsx';
import { outcomeMeaning, outcomeName } from './outcomes.ts';
import { SpendCard } from './spend-card.tsx';
import { stacksOf } from './stacks.ts';
import { UsageChart } from './usage-chart.tsx';

const PERIODS = { '24h': 'Last 24 hours', '7d': 'Last 7 days', '30d': 'Last 30 days', '90d': 'Last 90 days' };
const GROUPS = { outcome: 'Outcome', key: 'Key', route: 'Route' };
const percent = new Intl.NumberFormat(undefined, { style: 'percent', maximumFractionDigits: 1 });

export function UsagePage(): ReactNode {
  const { api } = useAccount();
  const { errorNames } = useSettings();
  const currency = useCurrency();
  const environment = useEnvironment();
  const period = useFilter('period', 'Period', PERIODS);
  const group = useFilter('by', 'Group by', GROUPS);
  const keys = useRead(api, 'GET /api-keys', { query: { environment: environment.value, status: 'all', limit: 200 } });
  const keyNames = Object.fromEntries(
    keys.data?.keys.map((key) => [key.keyId, `${key.name} …${key.keyLastFour}`]) ?? [],
  );
  const key = useFilter<string>('key', 'Key', { '': 'All keys', ...keyNames });

  const interval = period.value === '24h' ? ('hour' as const) : ('day' as const);
  const from =
    interval === 'day'
      ? new Date(Date.now() - (parseInt(period.value) - 1) * DAY).toISOString().slice(0, 10)
      : undefined;
  const query = { interval, from, environment: environment.value, keyId: key.value } as const;
  const series = useRead(api, 'GET /usage/series', { query: { ...query, groupBy: [group.value] } }, { every: 5_000 });
  const stacks =
    series.data &&
    stacksOf(series.data, interval === 'hour' ? HOUR : DAY, group.value === 'key' ? 'keyId' : group.value);
  const nameOf = (id: string): string => (group.value === 'outcome' ? outcomeName(id) : (keyNames[id] ?? id));

  async function exportCsv(): Promise<void> {
    const file = await api.file('GET /usage/series', {
      query: { ...query, groupBy: ['key', 'route', 'outcome'], format: 'csv' },
    });
    saveFile(`usage-${environment.value}-${period.value}.csv`, file);
  }

  return (
    <Page
      title="Usage"
      about="Every call, whether it was served or refused. Refused calls cost nothing."
      actions={
        <ActionButton icon="download" run={exportCsv}>
          Export CSV
        </ActionButton>
      }
    >
      <div className="spread">
        <Segments {...environment} />
        <div className="row">
          <Dropdown {...key} />
          <Dropdown {...period} />
        </div>
      </div>
      <Card
        title={stacks ? counted(stacks.total, 'call') : 'Calls'}
        about={interval === 'hour' ? 'By hour, in your time zone' : 'By day, in UTC'}
        actions={<Segments {...group} />}
      >
        <Loaded from={{ ...series, data: stacks }}>
          {(data) => <UsageChart stacks={data} interval={interval} nameOf={nameOf} />}
        </Loaded>
      </Card>
      {stacks && stacks.total > 0 && (
        <Card>
          <Table
            label={`Calls by ${group.value}`}
            rows={stacks.layers}
            idOf={({ id }) => id}
            columns={[
              {
                title: GROUPS[group.value],
                cell: ({ id }) => (
                  <Lines below={group.value === 'outcome' && outcomeMeaning(id, errorNames)}>
                    <strong>{nameOf(id)}</strong>
                  </Lines>
                ),
              },
              {
                title: 'Calls',
                kind: 'number',
                cell: ({ total }) => (
                  <>
                    {count(total)} <small>({percent.format(total / stacks.total)})</small>
                  </>
                ),
              },
            ]}
          />
        </Card>
      )}
      {currency && environment.value === 'live' && <SpendCard query={query} currency={currency} keyNames={keyNames} />}
    </Page>
  );
}
