import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { INSTALLATION, MAIL_LINK, type Membership } from '@tollgate/contracts';
import { Jobs, Runtime, type Job } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { LinkStore, type LinkRequestRow } from './links.store.ts';
import { Links, type IssuedLink } from './links.ts';
import { SignInStore } from './sign-ins.store.ts';

@Injectable()
export class LinkMailer {
  readonly #job: Job;

  constructor(
    db: Database,
    private readonly store: LinkStore,
    private readonly links: Links,
    private readonly signIns: SignInStore,
    private readonly queries: Queries,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
    jobs: Jobs,
  ) {
    this.#job = jobs.every('Mailing sign-in links', 5_000, () => db.transaction(() => this.#processNextRequest()));
  }

  /** The address is looked up only later, so neither the answer nor its timing can depend on who is a member. */
  async request(request: LinkRequestRow): Promise<void> {
    await this.store.queueRequest(request);
    this.#job.wake();
  }

  /** An invitation is valid for days and may be forwarded, so it signs in only to the account that sent it. */
  async invite(accountId: string, memberId: string): Promise<void> {
    const { enabled, invitationTtl } = this.runtime.config.dashboard;
    const member = enabled && (await this.queries.ask('keys.membership', { accountId, memberId }));
    if (!member) return;
    const link = await this.links.issue(member, invitationTtl, { provesAddress: false, next: null });
    await this.#mail('invitation', member, link);
  }

  async #processNextRequest(): Promise<boolean> {
    const request = await this.store.takeRequest();
    if (!request) return false;
    const { email, next = null, newAccountName: accountName } = request;
    // A mailbox that has an account is sent a sign-in link, at its member's address, in place of a second account.
    const member = await (accountName ? this.queries.ask('keys.mailboxOwner', email) : this.#lastMembership(email));
    if (member) {
      const link = await this.links.issue(member, this.runtime.config.dashboard.linkTtl, { provesAddress: true, next });
      await this.#mail('sign_in', member, link);
    } else if (accountName) {
      const link = await this.links.issueSignUp({ email, accountName, next });
      await this.#mail('sign_up', { accountId: INSTALLATION, accountName, email }, link);
    }
    return true;
  }

  async #lastMembership(email: string): Promise<Membership | undefined> {
    const memberships = await this.queries.ask('keys.memberships', email);
    const lastUsed = await this.signIns.lastAccountOf(email);
    return memberships.find(({ accountId }) => accountId === lastUsed) ?? memberships[0];
  }

  /** A sign-up's name is a stranger's text, so it is kept out of the mail. */
  #mail(
    kind: 'sign_in' | 'sign_up' | 'invitation',
    member: Omit<Membership, 'memberId' | 'role'>,
    link: IssuedLink,
  ): Promise<void> {
    return this.outbox.emit('mail.link_requested', member.accountId, {
      kind,
      to: member.email,
      accountName: kind === 'invitation' ? member.accountName : null,
      sealedLink: this.runtime.keyring.seal(MAIL_LINK, link.url),
      expiresAt: link.expiresAt.toISOString(),
    });
  }
}
