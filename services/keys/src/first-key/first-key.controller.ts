import { Controller } from '@nestjs/common';
import { actorOf, id, isoTime, systemActor, type AccountCaller, type Caller } from '@tollgate/contracts';
import { CurrentCaller, OpenEndpoint, OperatorEndpoint, ValidBody } from '@tollgate/service';
import { z } from 'zod';
import { keyView } from '../api-keys/api-keys.schemas.ts';
import { FirstKeyLinks, type FirstKey, type SentLink } from './first-key-links.ts';

const redemption = z.strictObject({ token: z.string().min(1).max(200) });

@Controller()
export class FirstKeyController {
  constructor(private readonly links: FirstKeyLinks) {}

  @OpenEndpoint('POST /dashboard/api/first-key', {
    summary: "Use a mailed link to make an account's first key",
    proof: "The link's single-use token",
    status: 201,
    body: redemption,
    bodyLimit: 1_000,
    response: keyView.extend({ rawKey: z.string(), accountId: id, accountName: z.string() }),
    secretFields: ['rawKey'],
  })
  async redeem(
    @CurrentCaller() { address, requestId }: Caller,
    @ValidBody() body: z.output<typeof redemption>,
  ): Promise<FirstKey> {
    await this.links.limitAttempts(address);
    return this.links.redeem(body.token, { ...systemActor('first-key link'), address, requestId });
  }

  @OperatorEndpoint('POST /accounts/:accountId/first-key-links', {
    summary: "Mail the account's address a single-use link to a new key",
    status: 201,
    response: z.object({ sentTo: z.string(), expiresAt: isoTime }),
  })
  send(@CurrentCaller() caller: AccountCaller): Promise<SentLink> {
    return this.links.send(caller.accountId, actorOf(caller));
  }
}
