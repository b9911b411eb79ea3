import { Controller } from '@nestjs/common';
import { actorOf, ApiError, type AccountCaller } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import {
  AccountEndpoint,
  CurrentCaller,
  Database,
  OperatorEndpoint,
  Outbox,
  ValidBody,
  ValidQuery,
  type PageQuery,
} from '@tollgate/service';
import { creditsPlanNamed } from '../accounts/account.ts';
import { entryView, ledgerQuery, ledgerView, newCredit, type NewCredit } from './credits.schemas.ts';
import type { Entry } from './ledger.store.ts';
import { Ledger, type LedgerPage } from './ledger.ts';

@Controller()
export class CreditsController {
  constructor(
    private readonly db: Database,
    private readonly ledger: Ledger,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  @OperatorEndpoint('POST /accounts/:accountId/credits', {
    summary: 'Add credit, or take it back',
    status: 201,
    body: newCredit,
    response: entryView,
  })
  add(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewCredit): Promise<Entry> {
    const plan = creditsPlanNamed(this.runtime.config, caller.plan);
    if (!plan) {
      throw new ApiError(
        'conflict',
        `The plan ${caller.plan} has no credits. Move the account to a credits plan first.`,
      );
    }
    return this.db.transaction(async () => {
      const kind = body.amountMinor > 0 ? 'top_up' : 'adjustment';
      const entry = await this.ledger.move(caller.accountId, plan.currency, { kind, ...body });
      await this.outbox.emit('audit.recorded', caller.accountId, {
        action: kind === 'top_up' ? 'credits.added' : 'credits.adjusted',
        targetId: entry.entryId,
        actor: actorOf(caller),
        details: { ...body, currency: plan.currency },
      });
      return entry;
    });
  }

  @AccountEndpoint('GET /billing/ledger', {
    summary: 'List the credit ledger',
    scope: 'billing.read',
    query: ledgerQuery,
    response: ledgerView,
  })
  list(@CurrentCaller() caller: AccountCaller, @ValidQuery() query: PageQuery): Promise<LedgerPage> {
    return this.ledger.list(caller.accountId, query);
  }
}
