import { Controller, Param } from '@nestjs/common';
import { actorOf, type AccountCaller } from '@tollgate/contracts';
import { CurrentCaller, OperatorEndpoint, validate, ValidBody } from '@tollgate/service';
import { z } from 'zod';
import { accountView } from '../accounts/accounts.schemas.ts';
import type { AccountRow } from '../accounts/accounts.store.ts';
import { AccountSuspensions } from './account-suspensions.ts';

/** The reason `payment` belongs to billing. */
const suspension = z.strictObject({ reason: z.enum(['support', 'abuse']) });

@Controller()
export class SuspensionsController {
  constructor(private readonly suspensions: AccountSuspensions) {}

  @OperatorEndpoint('POST /accounts/:accountId/suspensions', {
    summary: 'Suspend an account',
    status: 201,
    body: suspension,
    response: accountView,
  })
  suspend(@CurrentCaller() caller: AccountCaller, @ValidBody() body: z.output<typeof suspension>): Promise<AccountRow> {
    return this.suspensions.set(caller.accountId, body.reason, true, actorOf(caller));
  }

  @OperatorEndpoint('DELETE /accounts/:accountId/suspensions/:reason', {
    summary: 'Lift one reason for a suspension',
    response: accountView,
  })
  restore(@CurrentCaller() caller: AccountCaller, @Param('reason') reason: string): Promise<AccountRow> {
    return this.suspensions.set(
      caller.accountId,
      validate(suspension, { reason }, 'query').reason,
      false,
      actorOf(caller),
    );
  }
}
