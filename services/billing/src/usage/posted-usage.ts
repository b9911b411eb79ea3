import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { metersOf, planOf, type Config, type Plan } from '@tollgate/config';
import {
  actorOf,
  ApiError,
  findPrice,
  formatExact,
  TOKEN_METERS,
  type AccountCaller,
  type Quantities,
} from '@tollgate/contracts';
import {
  Counters,
  pricePostedUsage,
  readBatch,
  refreshDeltas,
  storedModel,
  type CommittedTotals,
  type MeteredCalls,
  type UsageBatch,
} from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { snapshotOf } from '../accounts/account.ts';
import { AccountStore } from '../accounts/accounts.store.ts';
import { ofAccount, UsageRecorder } from './usage-recorder.ts';
import type { NewUsage, PostedUsageView } from './usage.schemas.ts';

const HOUR = 3_600_000;

/** A protocol's token meters also count toward `tokens`, their sum. */
function quantitiesOf({ meter, quantity }: NewUsage, { routes }: Config): Quantities {
  const meters = new Set(routes.flatMap(metersOf));
  if (!meters.has(meter)) {
    throw new ApiError(
      'invalid_request',
      `meter: must be a meter of some route (${[...meters].join(', ') || 'there is none'}).`,
    );
  }
  const isTokens = TOKEN_METERS.some((one) => one === meter) && routes.some(({ protocol }) => protocol);
  return isTokens ? { [meter]: quantity, tokens: quantity } : { [meter]: quantity };
}

/** Usage of a meter that the plan prices for other models only would be given away unnoticed. */
function requirePrice({ prices = [] }: Plan, { meter, model }: NewUsage, quantities: Quantities): void {
  const meters = Object.keys(quantities);
  if (!prices.some((line) => meters.includes(line.meter)) || meters.some((one) => findPrice(prices, one, model)))
    return;
  throw new ApiError('model_not_priced', `model: the plan prices ${meter} only for other models.`);
}

/** Records usage that is known only after its call has ended. It is owed whatever the balance is. */
@Injectable()
export class PostedUsage {
  readonly #sender = randomUUID();
  #sequence = 0;

  constructor(
    private readonly db: Database,
    private readonly accounts: AccountStore,
    private readonly recorder: UsageRecorder,
    private readonly counters: Counters,
    private readonly queries: Queries,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  async post(caller: AccountCaller, input: NewUsage): Promise<PostedUsageView> {
    const { accountId } = caller;
    const { meter, quantity, model, keyId } = input;
    const { config } = this.runtime;
    const quantities = quantitiesOf(input, config);
    const [[account], key] = await Promise.all([
      this.queries.ask('keys.accounts', [accountId]),
      keyId
        ? this.queries.ask('keys.keySpendLimits', { accountId, keyId })
        : { environment: 'live' as const, spendLimits: [] },
    ]);
    if (!account) throw new ApiError('not_found', 'There is no such account.');
    if (!key) throw new ApiError('invalid_request', 'keyId: the account has no such key.');
    const plan = planOf(config, account);
    if (!plan) throw new ApiError('conflict', `The account's plan, ${account.plan}, is not configured.`);
    if (key.environment === 'live') requirePrice(plan, input, quantities);

    return this.db.transaction(async () => {
      const locked = await this.accounts.lock(accountId);
      if (locked.erased) throw new ApiError('not_found', 'There is no such account.');
      const now = Date.now();
      const credential = { ...key, credentialId: keyId ?? '', lineageId: null, maxConcurrent: null };
      const billing = snapshotOf(locked);
      const { cost, budgets } = pricePostedUsage({ plan, credential, account, billing, now }, { model, quantities });
      const usage: MeteredCalls = {
        hour: now - (now % HOUR),
        credentialId: credential.credentialId,
        environment: key.environment,
        outcome: 'served',
        route: '',
        model: storedModel(model ?? ''),
        cost: 0,
        count: 0,
        amount: cost,
        meters: { ...quantities },
      };
      const metered = { budgets, refusedBy: new Set<string>(), calls: [usage] };
      const batch: UsageBatch = { ...readBatch(accountId, '', [], false), metered };
      const totals = ofAccount(await this.recorder.record([locked], [batch], [batch]), batch);
      const view = { meter, quantity, model: model ?? null, keyId: keyId ?? null, costExact: formatExact(cost) };
      await this.outbox.emit('audit.recorded', accountId, {
        action: 'usage.posted',
        targetId: keyId ?? accountId,
        actor: actorOf(caller),
        details: view,
      });
      await this.#tellCounters(accountId, [...budgets.keys()], totals);
      return view;
    });
  }

  /**
   * Makes the next call see the usage. The batch that this opens waits for the account's lock and then resets the totals
   * from PostgreSQL, which also mends them if this transaction fails.
   */
  async #tellCounters(accountId: string, budgetNames: string[], totals: CommittedTotals): Promise<void> {
    if (budgetNames.length === 0) return;
    try {
      const delivery = { sender: this.#sender, sequence: ++this.#sequence };
      await this.counters.addUsage(accountId, delivery, refreshDeltas(budgetNames));
      await this.counters.raiseTotals(accountId, totals);
    } catch (err) {
      this.runtime.log.warn({ err, accountId }, "Posted usage limits calls only after the account's next one");
    }
  }
}
