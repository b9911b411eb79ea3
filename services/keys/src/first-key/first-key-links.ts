import { hash, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { dashboardUrlOf } from '@tollgate/config';
import { ApiError, INSTALLATION, MAIL_LINK, visitorOf, type Actor } from '@tollgate/contracts';
import { RateLimiter } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';
import { Database, Outbox, Pruning } from '@tollgate/service';
import { AccountStore } from '../accounts/accounts.store.ts';
import { KeyIssuer, type IssuedKey } from '../api-keys/key-issuer.ts';
import { AuditLog } from '../audit/audit-log.ts';
import { FirstKeyStore } from './first-key.store.ts';

const LINK_TTL_MS = 7 * 86_400_000;

export type FirstKey = IssuedKey & { accountName: string };

export interface SentLink {
  sentTo: string;
  expiresAt: Date;
}

const hashOf = (token: string): Buffer => hash('sha256', token, 'buffer');

/** The key is made when the link is used, so there is never a raw key to store or to mail. */
@Injectable()
export class FirstKeyLinks {
  constructor(
    private readonly db: Database,
    private readonly store: FirstKeyStore,
    private readonly accounts: AccountStore,
    private readonly issuer: KeyIssuer,
    private readonly audit: AuditLog,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
    private readonly limiter: RateLimiter,
    pruning: Pruning,
  ) {
    pruning.keep('first_key_links', 'expires_at', 0);
  }

  send(accountId: string, actor: Actor): Promise<SentLink> {
    const token = randomBytes(32).toString('base64url');
    const expiresAt = new Date(Date.now() + LINK_TTL_MS);
    // In the fragment, the token reaches no server's log and no Referer.
    const url = `${dashboardUrlOf(this.runtime.config)}/dashboard/first-key#${token}`;
    return this.db.transaction(async () => {
      const { email, name } = await this.accounts.lock(accountId);
      await this.store.replace({ accountId, tokenHash: hashOf(token), email, expiresAt });
      await this.audit.record(accountId, actor, 'first_key_link.sent', accountId, { to: email });
      await this.outbox.emit('mail.link_requested', accountId, {
        kind: 'first_key',
        to: email,
        accountName: name,
        sealedLink: this.runtime.keyring.seal(MAIL_LINK, url),
        expiresAt: expiresAt.toISOString(),
      });
      return { sentTo: email, expiresAt };
    });
  }

  /** The route needs no credential, and each attempt takes a database connection that key lookups need too. */
  async limitAttempts(address: string): Promise<void> {
    const visitor = visitorOf(address);
    const { signInRateLimits } = this.runtime.config.dashboard;
    const buckets = signInRateLimits.map(({ limit, window }) => ({
      name: `first-key:${visitor}:${window}`,
      limit,
      window,
    }));
    const limited = await this.limiter.take(INSTALLATION, buckets);
    if (limited) throw new ApiError('rate_limited', 'Too many tries. Wait, then try again.', limited.retryAfter);
  }

  /** If the key cannot be created, the link stays valid. */
  redeem(token: string, actor: Actor): Promise<FirstKey> {
    return this.db.transaction(async () => {
      const seen = await this.store.findUsable(hashOf(token));
      const account = seen && (await this.accounts.lock(seen.accountId));
      // Read again under the lock. The link is invalid if the account's email address has changed since it was sent.
      if (!account || (await this.store.findUsable(hashOf(token)))?.email !== account.email) {
        throw new ApiError(
          'invalid_token',
          'This link was used already or has expired. Sign in to the dashboard to make a key.',
        );
      }
      await this.store.remove(account.accountId);
      const key = await this.issuer.issue(account.accountId, { name: 'First key', type: 'secret' }, actor);
      return { ...key, accountName: account.name };
    });
  }
}
