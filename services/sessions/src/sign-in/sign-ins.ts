import { Injectable } from '@nestjs/common';
import { Queries } from '@tollgate/bus';
import { dashboardRootOf } from '@tollgate/config';
import {
  ApiError,
  DASHBOARD_TOKEN,
  dashboardClaims,
  newId,
  type Actor,
  type Caller,
  type Membership,
} from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { Database, Invalidations, Outbox } from '@tollgate/service';
import { Links } from './links.ts';
import { SignInStore, type SignInRow } from './sign-ins.store.ts';

/** Someone who is signed in. `memberships` are those that this sign-in may act for. */
export interface SignedInUser {
  signIn: SignInRow;
  member: Membership;
  memberships: Membership[];
}

export function memberActor(memberId: string, { address, requestId }: Caller): Actor {
  return { type: 'member', id: memberId, address, requestId };
}

@Injectable()
export class SignIns {
  constructor(
    private readonly db: Database,
    private readonly store: SignInStore,
    private readonly links: Links,
    private readonly queries: Queries,
    private readonly outbox: Outbox,
    private readonly invalidations: Invalidations,
    private readonly runtime: Runtime,
  ) {}

  async userOf(token: string | undefined): Promise<SignedInUser | undefined> {
    const signIn = await this.#find(token);
    if (!signIn || signIn.revokedAt || signIn.expiresAt.getTime() <= Date.now()) return undefined;
    const { accountId, memberId } = signIn;
    const member = await this.queries.ask('keys.membership', { accountId, memberId });
    return member ? this.#loadUser(signIn, member) : undefined;
  }

  /** `replaced` is the browser's current token. It is signed out, since the new cookie overwrites it. */
  async redeem(link: string, replaced: string | undefined, caller: Caller): Promise<SignedInUser & { next: string }> {
    const { link: stored, member } = await this.links.open(link, caller);
    const expiresAt = new Date(Date.now() + this.runtime.config.dashboard.signInTtl);
    const provenEmail = stored.provesAddress ? member.email : null;
    const signIn = newSignIn(member, { provenEmail, signedInAt: new Date(), expiresAt });
    // Queries run before the link is consumed, so that an outage does not use it up.
    const user = await this.#loadUser(signIn, member);
    await this.db.transaction(async () => {
      await this.links.consume(link);
      await this.signOut(replaced, caller);
      await this.#begin(signIn, caller);
    });
    return { ...user, next: dashboardRootOf(this.runtime.config) + (stored.next ?? '/dashboard') };
  }

  /** The new sign-in ends when the old one would have, so switching back and forth prolongs nothing. */
  async switchTo(accountId: string, { signIn: old, memberships }: SignedInUser, caller: Caller): Promise<SignedInUser> {
    const member = memberships.find((one) => one.accountId === accountId);
    if (!member) throw new ApiError('not_found', 'This sign-in cannot open that account. Sign in by a mailed link.');
    const signIn = newSignIn(member, old);
    await this.db.transaction(async () => {
      if (!(await this.#end(old, caller))) throw new ApiError('invalid_token', 'You were signed out. Sign in again.');
      await this.#begin(signIn, caller);
    });
    return { signIn, member, memberships };
  }

  async signOut(token: string | undefined, caller: Caller): Promise<void> {
    const signIn = await this.#find(token);
    if (signIn) await this.db.transaction(() => this.#end(signIn, caller));
  }

  /** Ends the person's sign-ins in every account that this one may act for. */
  signOutEverywhere({ memberships }: SignedInUser, caller: Caller): Promise<void> {
    return this.db.transaction(async () => {
      // A concurrent switch of account replaces a sign-in with a new one, so look again until none is left.
      for (;;) {
        const active = await this.store.listActive(memberships);
        if (active.length === 0) return;
        for (const signIn of active) await this.#end(signIn, caller);
      }
    });
  }

  tokenOf({ signInId, expiresAt }: SignInRow): Promise<string> {
    return this.runtime.keyring.sign(DASHBOARD_TOKEN, { sub: signInId, exp: Math.ceil(expiresAt.getTime() / 1_000) });
  }

  async #find(token: string | undefined): Promise<SignInRow | undefined> {
    const verified = token ? await this.runtime.keyring.verify(DASHBOARD_TOKEN, token) : undefined;
    const claims = verified?.ok ? dashboardClaims.safeParse(verified.claims).data : undefined;
    return claims && this.store.find(claims.sub);
  }

  async #loadUser(signIn: SignInRow, member: Membership): Promise<SignedInUser> {
    const all = signIn.provenEmail === null ? [] : await this.queries.ask('keys.memberships', signIn.provenEmail);
    const listed = all.some(({ memberId }) => memberId === member.memberId);
    return { signIn, member, memberships: listed ? all : [member, ...all] };
  }

  async #begin(signIn: SignInRow, caller: Caller): Promise<void> {
    await this.store.insert(signIn);
    await this.#audit('member.signed_in', signIn, caller);
  }

  async #end(signIn: SignInRow, caller: Caller): Promise<boolean> {
    const ended = await this.store.revoke(signIn.signInId);
    await this.invalidations.add(signIn.accountId, [signIn.signInId]);
    if (ended) await this.#audit('member.signed_out', signIn, caller);
    return ended;
  }

  #audit(action: string, { accountId, memberId, signInId }: SignInRow, caller: Caller): Promise<void> {
    const entry = { action, targetId: memberId, actor: memberActor(memberId, caller), details: { signInId } };
    return this.outbox.emit('audit.recorded', accountId, entry);
  }
}

function newSignIn(
  { accountId, memberId }: Membership,
  fields: Pick<SignInRow, 'provenEmail' | 'signedInAt' | 'expiresAt'>,
): SignInRow {
  return { ...fields, signInId: newId('signin'), accountId, memberId, revokedAt: null };
}
