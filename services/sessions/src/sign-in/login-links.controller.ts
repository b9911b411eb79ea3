import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import { actorOf, type AccountCaller, type DomainEvent } from '@tollgate/contracts';
import { CurrentCaller, OperatorEndpoint, ValidBody } from '@tollgate/service';
import { LinkMailer } from './link-mailer.ts';
import { Links, type IssuedLink } from './links.ts';
import { loginLink, newLoginLink, type NewLoginLink } from './sign-in.schemas.ts';

/** Sign-in links that the operator creates, and invitations. */
@Controller()
export class LoginLinksController {
  constructor(
    private readonly links: Links,
    private readonly mailer: LinkMailer,
  ) {}

  @OperatorEndpoint('POST /accounts/:accountId/login-links', {
    summary: 'Make a link that signs a member in to the dashboard',
    status: 201,
    body: newLoginLink,
    response: loginLink,
    secretFields: ['url'],
  })
  create(@CurrentCaller() caller: AccountCaller, @ValidBody() body: NewLoginLink): Promise<IssuedLink> {
    return this.links.issueForOperator(caller.accountId, body, actorOf(caller));
  }

  @EventPattern('member.invited')
  invite({ accountId, data }: DomainEvent<'member.invited'>): Promise<void> {
    return this.mailer.invite(accountId, data.memberId);
  }
}
