import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { dashboardUrlOf } from '@tollgate/config';
import { ApiError, hashKey, randomBase62, type Actor, type Membership } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox } from '@tollgate/service';
import { LinkStore, type LinkRow } from './links.store.ts';
import type { NewLoginLink } from './sign-in.schemas.ts';

export interface IssuedLink {
  url: string;
  expiresAt: Date;
}

const invalidLink = (): ApiError =>
  new ApiError('invalid_token', 'This link has expired or was used already. Ask for a new one.');

/** Single-use sign-in links. Only their hashes are stored. */
@Injectable()
export class Links {
  constructor(
    private readonly db: Database,
    private readonly store: LinkStore,
    private readonly queries: Queries,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {}

  /** The token is in the fragment, which a browser sends to no server, so it reaches no log. */
  async issue(member: Membership, ttl: number, options: Pick<LinkRow, 'provesAddress' | 'next'>): Promise<IssuedLink> {
    const token = randomBase62(43);
    const expiresAt = new Date(Date.now() + ttl);
    await this.store.insert(hashKey(token), { ...member, ...options, expiresAt });
    return { url: `${dashboardUrlOf(this.runtime.config)}/dashboard/sign-in#${token}`, expiresAt };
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

  /** Does not consume the link. */
  async read(token: string): Promise<{ link: LinkRow; member: Membership }> {
    const link = await this.store.find(hashKey(token));
    const memberKey = link && { accountId: link.accountId, memberId: link.memberId };
    const member = memberKey && (await this.queries.ask('keys.membership', memberKey));
    if (!link || !member) throw invalidLink();
    return { link, member };
  }

  async consume(token: string): Promise<void> {
    if (!(await this.store.consume(hashKey(token)))) throw invalidLink();
  }
}
