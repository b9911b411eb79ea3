import { useState, type ReactNode } from 'react';
import type { Series } from '../api/routes.ts';

import { Empty } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';
import { BarChart, Swatch } from './bar-chart.tsx';
import { CALLS, type Measure } from './measures.ts';
import { fewLayers, OTHERS, type Stacks } from './stacks.ts';

const LABELS = {
  hour: new Intl.DateTimeFormat(undefined, { hour: 'numeric', minute: '2-digit' }),
  day: new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' }),
};

interface Props {
  stacks: Stacks;
  interval: Series['interval'];
  nameOf: (id: string) => string;
  measure?: Measure;
}

export function UsageChart({ stacks, interval, nameOf, measure = CALLS }: Props): ReactNode {
  const [tabled, setTabled] = useState(false);
  if (stacks.total === 0) {
    return (
      <Empty icon="chart" title="No calls in this period">
        Call the API with one of your keys, and it shows here within seconds.
      </Empty>
    );
  }
  const labels = stacks.times.map((time) => LABELS[interval].format(time));
  const layers = fewLayers(stacks).map((layer) => ({
    ...layer,
    name: layer.id === OTHERS ? 'Others' : nameOf(layer.id),
  }));
  const parts = layers.map(({ name, total }) => `${name}: ${measure.format(total)}`).join(', ');
  return (
    <div className="padded stack">
      <ul className="row legend">
        {layers.map(({ id, name, total }, index) => (
          <li key={id}>
            <Swatch index={index} />
            {name} <span className="muted">{measure.format(total)}</span>
          </li>
        ))}
      </ul>
      <BarChart
        labels={labels}
        layers={layers}
        measure={measure}
        summary={`${measure.total(stacks.total)} by ${interval}. ${parts}.`}
      />
      <details onToggle={(event) => setTabled(event.currentTarget.open)}>
        <summary>Show as a table</summary>
        {tabled && (
          <Table
            label={`${measure.title} by ${interval}`}
            rows={[...labels.keys()].reverse()}
            idOf={String}
            columns={[
              { title: interval === 'hour' ? 'Hour' : 'Day (UTC)', cell: (bar) => labels[bar] },
              ...layers.map(({ name, values }) => ({
                title: name,
                kind: 'number' as const,
                cell: (bar: number) => measure.format(values[bar] ?? 0),
              })),
            ]}
          />
        )}
      </details>
    </div>
  );
}
