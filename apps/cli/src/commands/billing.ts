import { setTimeout as delay } from 'node:timers/promises';
import { SetupError } from '@tollgate/config';
import { Option, type Command } from 'commander';
import { accountPath, AdminClient, adminCommand, type AdminOptions } from '../admin/admin-client.ts';
import { details, print, table } from '../output.ts';

type StripeEvent = Record<'entryId' | 'type' | 'customerId' | 'status' | 'detail' | 'receivedAt', string | null>;
type Problem = Record<'severity' | 'area' | 'message', string>;
type Progress = Record<'customersDue' | 'customersFailing' | 'needingAttention', number>;

async function showAccount(options: AdminOptions, method: string, path: string): Promise<void> {
  const billing = await AdminClient.from(options).request<{ plans: unknown }>(method, path);
  const { plans: _forSale, ...state } = billing;
  print(options, billing, details(state));
}

async function reconcileAll(options: AdminOptions): Promise<void> {
  const admin = AdminClient.from(options);
  let progress = await admin.request<Progress>('POST', '/stripe-events/reconcile');
  const customers = progress.customersDue;
  while (progress.customersDue > progress.customersFailing) {
    await delay(250);
    progress = await admin.request<Progress>('GET', '/stripe-events/progress');
  }
  if (progress.customersFailing > 0) {
    throw new SetupError(
      `${progress.customersFailing} of ${customers} customers could not be read. Tollgate keeps trying, and its log says why.`,
    );
  }
  const attention =
    progress.needingAttention > 0
      ? ` Needing attention: ${progress.needingAttention}. See "tollgate billing events".`
      : '';
  print(options, { customers, ...progress }, `Customers read from Stripe: ${customers}.${attention}`);
}

async function checkStripe(options: AdminOptions): Promise<void> {
  const { problems } = await AdminClient.from(options).request<{ problems: Problem[] }>('GET', '/billing/check');
  const lines = problems.map(({ severity, area, message }) => `${severity} (${area}): ${message}`);
  print(
    options,
    { problems },
    lines.join('\n') || "Stripe's prices, meters, events, permissions and portal fit the configuration.",
  );
  if (problems.some(({ severity }) => severity === 'error')) process.exitCode = 1;
}

function addEventCommands(billing: Command): void {
  const statuses = ['attention', 'pending', 'done', 'dismissed'];
  adminCommand(billing, 'events', 'list events from Stripe')
    .addOption(new Option('--status <status>').choices(statuses).default('attention'))
    .action(async (options: AdminOptions & { status: string }) => {
      const events = await AdminClient.from(options).listAll<StripeEvent>('/stripe-events', 'events', {
        status: options.status,
      });
      const text = table(events, {
        ID: (event) => event.entryId,
        RECEIVED: (event) => event.receivedAt,
        TYPE: (event) => event.type,
        CUSTOMER: (event) => event.customerId,
        DETAIL: (event) => event.detail,
      });
      print(options, events, text);
    });

  const actions = { retry: 'handle an event again', dismiss: 'take an event off the list of those needing attention' };
  for (const [action, description] of Object.entries(actions)) {
    adminCommand(billing, `${action} <event>`, description).action(async (id: string, options: AdminOptions) => {
      const event = await AdminClient.from(options).request<StripeEvent>(
        'POST',
        `/stripe-events/${encodeURIComponent(id)}/${action}`,
      );
      print(options, event, details(event));
    });
  }
}

export function addBillingCommands(program: Command): void {
  const billing = program.command('billing').description('see subscriptions, and keep them in step with Stripe');

  adminCommand(billing, 'show <account>', "show an account's subscription").action(
    (account: string, options: AdminOptions) => showAccount(options, 'GET', `${accountPath(account)}/billing`),
  );

  adminCommand(billing, 'reconcile [account]', 'read one customer, or all, again from Stripe').action(
    (account: string | undefined, options: AdminOptions) =>
      account ? showAccount(options, 'POST', `${accountPath(account)}/billing/reconcile`) : reconcileAll(options),
  );

  adminCommand(billing, 'check', 'report what in the Stripe account would lose money').action(checkStripe);

  adminCommand(billing, 'send-first-key <account>', 'mail a single-use link to a new key').action(
    async (account: string, options: AdminOptions) => {
      const path = `${accountPath(account)}/first-key-links`;
      const link = await AdminClient.from(options).request<Record<'sentTo' | 'expiresAt', string>>('POST', path);
      print(options, link, `The link is on its way to ${link.sentTo}, and works once until ${link.expiresAt}.`);
    },
  );

  addEventCommands(billing);
}
