import type { ReactNode } from 'react';
import { useRead } from '../../api/queries.ts';
import type { Series } from '../../api/routes.ts';
import { useAccount } from '../../app/account.ts';
import { useSettings } from '../../app/settings.ts';
import { count } from '../../format/numbers.ts';
import { useEnvironment } from '../../keys/environment.ts';
import { KeyStatus, maskedKey } from '../../keys/key-parts.tsx';
import { Segments } from '../../ui/filters.tsx';
import { Card } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { List } from '../../ui/table.tsx';
import { Lines } from '../../ui/values.tsx';
import { isRefusal, outcomeMeaning, outcomeName } from '../../usage/outcomes.ts';

interface Refusal {
  id: string;
  outcome: string;
  keyId: string | null;
  calls: number;
}

function groupRefusals({ points }: Series): Refusal[] {
  const refusals = new Map<string, Refusal>();
  for (const { outcome, keyId, calls } of points) {
    if (!outcome || !isRefusal(outcome)) continue;
    const id = `${outcome} ${keyId}`;
    refusals.set(id, { id, outcome, keyId, calls: calls + (refusals.get(id)?.calls ?? 0) });
  }
  return [...refusals.values()].sort((a, b) => b.calls - a.calls);
}

export function RecentRefusals(): ReactNode {
  const { api } = useAccount();
  const { errorNames } = useSettings();
  const environment = useEnvironment();
  const series = useRead(
    api,
    'GET /usage/series',
    { query: { interval: 'hour', groupBy: ['outcome', 'key'], environment: environment.value } },
    { every: 5_000 },
  );
  const keys = useRead(api, 'GET /api-keys', { query: { status: 'all', limit: 200 } }).data?.keys;

  function keyOf({ keyId }: Refusal): ReactNode {
    const key = keys?.find((one) => one.keyId === keyId);
    return key ? (
      <Lines below={<code>{maskedKey(key)}</code>}>
        {key.name} <KeyStatus of={key} />
      </Lines>
    ) : (
      <code>{keyId}</code>
    );
  }
  return (
    <Card title="Refused in the last 24 hours" actions={<Segments {...environment} />}>
      <List
        label="Refusals"
        from={{ ...series, data: series.data && groupRefusals(series.data) }}
        idOf={({ id }) => id}
        columns={[
          {
            title: 'Why',
            cell: ({ outcome }) => (
              <Lines below={outcomeMeaning(outcome, errorNames)}>
                <strong>{outcomeName(outcome)}</strong>
              </Lines>
            ),
          },
          { title: 'Key', cell: keyOf },
          { title: 'Calls', kind: 'number', cell: ({ calls }) => count(calls) },
        ]}
        empty={
          <Empty icon="check" title="No refusals">
            A mistyped or unknown key belongs to no account, so its calls are not listed here.
          </Empty>
        }
      />
    </Card>
  );
}
