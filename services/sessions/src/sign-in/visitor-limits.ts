import { Injectable } from '@nestjs/common';
import type { RateLimit } from '@tollgate/config';
import { ApiError, INSTALLATION, mailboxOf, visitorOf, type Caller } from '@tollgate/contracts';
import { RateLimiter, type Bucket } from '@tollgate/counters';
import { Runtime } from '@tollgate/runtime';

/** This cannot lock anyone out: whoever exhausts it has sent the address's owner links that still work. */
const MAILS_PER_ADDRESS: RateLimit[] = [{ limit: 5, window: 15 * 60_000 }];
/** Lower, as these go to people who may never have heard of the seller. */
const SIGN_UP_MAILS: RateLimit[] = [
  { limit: 5, window: 60 * 60_000 },
  { limit: 12, window: 86_400_000 },
];
const PAGE_REQUESTS: RateLimit[] = [{ limit: 1_200, window: 60_000 }];

/** Rate limits for callers that the gateway has not identified. */
@Injectable()
export class VisitorLimits {
  constructor(
    private readonly limiter: RateLimiter,
    private readonly runtime: Runtime,
  ) {}

  linkRequest(caller: Caller, email: string): Promise<void> {
    const ofVisitor = this.#ofVisitor('link-request', caller, this.runtime.config.dashboard.signInRateLimits);
    return this.#take([...ofVisitor, ...this.#buckets('link-mail', email, MAILS_PER_ADDRESS)]);
  }

  signUpRequest(caller: Caller): Promise<void> {
    return this.#take(this.#ofVisitor('sign-up', caller, this.runtime.config.dashboard.signInRateLimits));
  }

  /** Whether the address's mailbox may be sent one more mail. */
  async takeSignUpMail(email: string): Promise<boolean> {
    return !(await this.limiter.take(INSTALLATION, this.#buckets('sign-up-mail', mailboxOf(email), SIGN_UP_MAILS)));
  }

  linkAttempt(caller: Caller): Promise<void> {
    return this.#take(this.#ofVisitor('link-try', caller, this.runtime.config.dashboard.signInRateLimits));
  }

  pageRequest(caller: Caller): Promise<void> {
    return this.#take(this.#ofVisitor('page-call', caller, PAGE_REQUESTS));
  }

  oauthRequest(caller: Caller): Promise<void> {
    return this.#take(this.#ofVisitor('oauth', caller, this.runtime.config.oauth.rateLimits));
  }

  #ofVisitor(kind: string, { address }: Caller, limits: RateLimit[]): Bucket[] {
    return this.#buckets(kind, visitorOf(address), limits);
  }

  #buckets(kind: string, owner: string, limits: RateLimit[]): Bucket[] {
    const hashed = this.runtime.keyring.digest('visitor-limit', owner).slice(0, 22);
    return limits.map(({ limit, window }) => ({ name: `${kind}:${hashed}:${window}`, limit, window }));
  }

  async #take(buckets: Bucket[]): Promise<void> {
    const limited = await this.limiter.take(INSTALLATION, buckets);
    if (!limited) return;
    const { retryAfter } = limited;
    throw new ApiError('rate_limited', `Too many tries. Wait ${retryAfter} seconds, then try again.`, retryAfter);
  }
}
