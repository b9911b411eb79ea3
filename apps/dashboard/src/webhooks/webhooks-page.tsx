import type { ReactNode } from 'react';
import { useList } from '../api/queries.ts';
import { useAccount } from '../app/account.ts';
import { DialogButton } from '../ui/dialog-host.tsx';
import { Page } from '../ui/page.tsx';
import { Deliveries } from './deliveries.tsx';
import { AddEndpoint } from './endpoint-forms.tsx';
import { Endpoints } from './endpoints.tsx';
import type { WebhookApiProps } from './webhook-api-props.ts';
import { SigningSecret } from './signing-secret.tsx';

export function WebhooksPage({ api, writes, about }: WebhookApiProps & { writes: boolean; about: string }): ReactNode {
  const endpoints = useList(api, 'GET /webhook-endpoints', {}, (page) => page.endpoints, { every: 15_000 });
  const buttons = (
    <>
      <DialogButton dialog={<SigningSecret api={api} />}>Signing secret</DialogButton>
      <DialogButton look="primary" icon="plus" dialog={<AddEndpoint api={api} />}>
        Add endpoint
      </DialogButton>
    </>
  );
  return (
    <Page title="Webhooks" about={about} actions={writes && buttons}>
      <Endpoints api={api} writes={writes} endpoints={endpoints} />
      <Deliveries api={api} writes={writes} endpoints={endpoints.data ?? []} />
    </Page>
  );
}

export function AccountWebhooksPage(): ReactNode {
  const { api, can } = useAccount();
  return (
    <WebhooksPage
      api={api.below('')}
      writes={can('webhooks.write')}
      about="Get a signed POST when something happens to keys, billing or quota."
    />
  );
}
