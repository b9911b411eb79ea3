import { Controller, Param } from '@nestjs/common';
import { actorOf, type AccountCaller, type SuspensionReason } from '@tollgate/contracts';
import { CurrentCaller, OperatorEndpoint, validate, ValidBody } from '@tollgate/service';
import { z } from 'zod';
import { accountView } from '../accounts/accounts.schemas.ts';
import type { AccountRow } from '../accounts/accounts.store.ts';
import { keyView } from '../api-keys/api-keys.schemas.ts';
import type { KeyWithStatus } from '../api-keys/key-status.ts';
import { AccountSuspensions } from './account-suspensions.ts';
import { KeySuspensions } from './key-suspensions.ts';

const suspension = z.strictObject({
  reason: z.enum(['support', 'abuse'], 'must be support or abuse, as only billing sets and lifts payment'),
});
type Suspension = z.output<typeof suspension>;

function parseReason(reason: string): SuspensionReason {
  return validate(suspension, { reason }, 'query').reason;
}

@Controller()
export class SuspensionsController {
  constructor(
    private readonly accounts: AccountSuspensions,
    private readonly keys: KeySuspensions,
  ) {}

  @OperatorEndpoint('POST /accounts/:accountId/suspensions', {
    summary: 'Suspend an account',
    status: 201,
    body: suspension,
    response: accountView,
  })
  suspendAccount(@CurrentCaller() caller: AccountCaller, @ValidBody() body: Suspension): Promise<AccountRow> {
    return this.accounts.set(caller.accountId, body.reason, true, actorOf(caller));
  }

  @OperatorEndpoint('DELETE /accounts/:accountId/suspensions/:reason', {
    summary: "Lift one reason for an account's suspension",
    response: accountView,
  })
  restoreAccount(@CurrentCaller() caller: AccountCaller, @Param('reason') reason: string): Promise<AccountRow> {
    return this.accounts.set(caller.accountId, parseReason(reason), false, actorOf(caller));
  }

  @OperatorEndpoint('POST /accounts/:accountId/api-keys/:keyId/suspensions', {
    summary: 'Suspend a key',
    status: 201,
    body: suspension,
    response: keyView,
  })
  suspendKey(
    @CurrentCaller() caller: AccountCaller,
    @Param('keyId') keyId: string,
    @ValidBody() body: Suspension,
  ): Promise<KeyWithStatus> {
    return this.keys.set(caller.accountId, keyId, body.reason, true, actorOf(caller));
  }

  @OperatorEndpoint('DELETE /accounts/:accountId/api-keys/:keyId/suspensions/:reason', {
    summary: "Lift one reason for a key's suspension",
    response: keyView,
  })
  restoreKey(
    @CurrentCaller() caller: AccountCaller,
    @Param('keyId') keyId: string,
    @Param('reason') reason: string,
  ): Promise<KeyWithStatus> {
    return this.keys.set(caller.accountId, keyId, parseReason(reason), false, actorOf(caller));
  }
}
