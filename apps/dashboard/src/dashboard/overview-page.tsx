import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { DAY } from '../format/times.ts';
import { CreateKey } from '../keys/key-forms.tsx';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Notice } from '../ui/notice.tsx';
import { Card, Page } from '../ui/page.tsx';
import { Loaded } from '../ui/states.tsx';
import { Lines } from '../ui/values.tsx';
import { outcomeName } from '../usage/outcomes.ts';
import { stacksOf } from '../usage/stacks.ts';
import { UsageChart } from '../usage/usage-chart.tsx';
import { UsageStats } from '../usage/usage-stats.tsx';

function FirstSteps(): ReactNode {
  return (
    <Card
      title="Get started"
      actions={
        <DialogButton look="primary" icon="plus" dialog={<CreateKey environment="live" />}>
          Create key
        </DialogButton>
      }
    >
      <ol className="steps padded columns">
        <li>
          <Lines below="It is shown once, so keep it somewhere safe.">
            <strong>Create a key</strong>
          </Lines>
        </li>
        <li>
          <Lines below="The key comes with a curl command to paste.">
            <strong>Make a call</strong>
          </Lines>
        </li>
        <li>
          <Lines below="Calls show in the chart within seconds.">
            <strong>Watch your usage</strong>
          </Lines>
        </li>
      </ol>
    </Card>
  );
}

export function OverviewPage(): ReactNode {
  const { api, can } = useAccount();
  const keys = useRead(api, 'GET /api-keys', { query: { limit: 200 } }).data?.keys;
  const series = useRead(api, 'GET /usage/series', { query: { groupBy: ['outcome'] } }, { every: 5_000 });
  const hasSuspendedKeys = keys?.some(({ suspensions }) => suspensions.some((reason) => reason !== 'payment'));
  return (
    <Page title="Overview">
      {hasSuspendedKeys && (
        <Notice tone="bad" title="Keys are suspended">
          Calls with them are refused until the suspension is lifted. Contact support to settle this.
        </Notice>
      )}
      {keys?.length === 0 && can('keys.write') && <FirstSteps />}
      <UsageStats />
      <Card title="Live calls" about="The last 30 days" actions={<Link to="/usage?period=30d">Explore usage</Link>}>
        <Loaded from={series}>
          {(data) => <UsageChart stacks={stacksOf(data, DAY, 'outcome')} interval="day" nameOf={outcomeName} />}
        </Loaded>
      </Card>
    </Page>
  );
}
