import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { dashboardUrlOf } from '@tollgate/config';
import { ApiError, hashKey, randomBase62, type Actor, type Caller, type Membership } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { LinkStore, type LinkRow, type SignUpLinkRow } from './links.store.ts';
import type { LinkPreview, NewLoginLink } from './sign-in.schemas.ts';

export interface IssuedLink {
  url: string;
  expiresAt: Date;
}

type LinkOptions = Pick<LinkRow, 'provesAddress' | 'next'>;

const invalidLink = (): ApiError =>
  new ApiError('invalid_token', 'This link has expired or was used already. Ask for a new one.');

/** Single-use links that sign in or sign up. Only their hashes are stored. */
@Injectable()
export class Links {
  constructor(
    private readonly db: Database,
    private readonly store: LinkStore,
    private readonly queries: Queries,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  issue(member: Membership, ttl: number, options: LinkOptions): Promise<IssuedLink> {
    return this.#issue(ttl, (hash, expiresAt) => this.store.insert(hash, { ...member, ...options, expiresAt }));
  }

  issueSignUp(link: Omit<SignUpLinkRow, 'expiresAt'>): Promise<IssuedLink> {
    const { linkTtl } = this.runtime.config.dashboard;
    return this.#issue(linkTtl, (hash, expiresAt) => this.store.insertSignUp(hash, { ...link, expiresAt }));
  }

  async issueForOperator(accountId: string, input: NewLoginLink, actor: Actor): Promise<IssuedLink & Membership> {
    const { enabled, linkTtl } = this.runtime.config.dashboard;
    if (!enabled) throw new ApiError('not_configured', 'The dashboard is switched off by dashboard.enabled.');
    const member = await this.queries.ask('keys.membership', { accountId, ...input });
    if (!member) throw new ApiError('not_found', 'The account has no such member. Add them under members first.');
    const ttl = input.expiresInSeconds ? input.expiresInSeconds * 1_000 : linkTtl;
    return this.db.transaction(async () => {
      const link = await this.issue(member, ttl, { provesAddress: false, next: input.next ?? null });
      const entry = { action: 'login_link.created', targetId: member.memberId, actor, details: {} };
      await this.outbox.emit('audit.recorded', accountId, entry);
      return { ...member, ...link };
    });
  }

  async preview(token: string): Promise<LinkPreview> {
    const signUp = await this.#findSignUp(token);
    return signUp ? { ...signUp, signUp: true } : (await this.#read(token)).member;
  }

  /** The member whom the link signs in. For a sign-up link this makes the account. It does not consume the link. */
  async open(token: string, { address, requestId }: Caller): Promise<{ link: LinkOptions; member: Membership }> {
    const signUp = await this.#findSignUp(token);
    if (!signUp) return this.#read(token);
    const { email, accountName: name, next } = signUp;
    const member = await this.queries.ask('keys.signUp', { email, name, address, requestId });
    return { link: { provesAddress: true, next }, member };
  }

  async consume(token: string): Promise<void> {
    if (!(await this.store.consume(hashKey(token)))) throw invalidLink();
  }

  /** The token is in the fragment, which a browser sends to no server, so it reaches no log. */
  async #issue(ttl: number, save: (hash: Buffer, expiresAt: Date) => Promise<void>): Promise<IssuedLink> {
    const token = randomBase62(43);
    const expiresAt = new Date(Date.now() + ttl);
    await save(hashKey(token), expiresAt);
    return { url: `${dashboardUrlOf(this.runtime.config)}/dashboard/sign-in#${token}`, expiresAt };
  }

  /** Switching sign-up off also voids the links that are under way. */
  async #findSignUp(token: string): Promise<SignUpLinkRow | undefined> {
    return this.runtime.config.storefront?.signUp ? this.store.findSignUp(hashKey(token)) : undefined;
  }

  async #read(token: string): Promise<{ link: LinkRow; member: Membership }> {
    const link = await this.store.find(hashKey(token));
    const memberKey = link && { accountId: link.accountId, memberId: link.memberId };
    const member = memberKey && (await this.queries.ask('keys.membership', memberKey));
    if (!link || !member) throw invalidLink();
    return { link, member };
  }
}
