import { timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiError, hashKey, newId } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { SignedInUser } from '../../sign-in/sign-ins.ts';
import { ClientStore } from '../clients/clients.store.ts';
import { OAuthServer } from '../provider/oauth-server.ts';
import { grantableBy, identityScopes, partnerScopes } from '../scopes/scopes.ts';
import { InteractionExpiredError } from '../views/oauth-error.filter.ts';
import { parseAuthorizationRequest, type AuthorizationRequest } from './authorization-request.ts';
import type { ConsentView } from '../views/consent-page.ts';
import type { Decision } from './decisions.ts';

export type PendingAuthorization = AuthorizationRequest & { uid: string; clientName: string };

const needsReauthentication = (authorization: PendingAuthorization, { signIn }: SignedInUser): boolean =>
  signIn.signedInAt.getTime() < authorization.signedInSince;

/** Builds the consent screen, and turns the submitted form into a decision. */
@Injectable()
export class Consent {
  constructor(
    private readonly server: OAuthServer,
    private readonly clients: ClientStore,
    private readonly runtime: Runtime,
  ) {}

  async load(uid: string): Promise<PendingAuthorization> {
    const interaction = await (await this.server.provider()).Interaction.find(uid);
    const authorization = interaction && parseAuthorizationRequest(interaction);
    const client = authorization && (await this.clients.find(authorization.clientId));
    if (!authorization || !client) throw new InteractionExpiredError();
    return { ...authorization, uid, clientName: client.name };
  }

  view(authorization: PendingAuthorization, user: SignedInUser): ConsentView {
    const { config } = this.runtime;
    const identity = identityScopes(config);
    const described = new Map([...partnerScopes(config), ...identity]);
    const accounts = user.memberships.map((one) => {
      const grantable = grantableBy(one.role, authorization.scopes, config);
      return { ...one, withheld: authorization.scopes.filter((scope) => !grantable.includes(scope)) };
    });
    const scopes = [...described]
      .filter(([name]) => authorization.scopes.includes(name))
      .map(([name, description]) => ({ name, description, fixed: identity.has(name) }));
    const formToken = this.#formToken(authorization, user);
    const { brand } = config;
    return {
      ...authorization,
      brand,
      scopes,
      accounts,
      member: user.member,
      formToken,
      needsReauthentication: needsReauthentication(authorization, user),
    };
  }

  /** False for a form that was not shown to this sign-in for this request. */
  hasValidFormToken(form: URLSearchParams, authorization: PendingAuthorization, user: SignedInUser): boolean {
    return timingSafeEqual(hashKey(form.get('formToken') ?? ''), hashKey(this.#formToken(authorization, user)));
  }

  /** The grant holds what the app asked for, the member left ticked, and their role allows. */
  decide(form: URLSearchParams, authorization: PendingAuthorization, user: SignedInUser): Decision {
    if (form.get('decision') !== 'allow' || needsReauthentication(authorization, user)) return null;
    const member = user.memberships.find(({ accountId }) => accountId === form.get('accountId'));
    if (!member) throw new ApiError('not_found', 'Choose one of your accounts.');
    const identity = identityScopes(this.runtime.config);
    const ticked = authorization.scopes.filter((scope) => identity.has(scope) || form.getAll('scope').includes(scope));
    const scopes = grantableBy(member.role, ticked, this.runtime.config);
    if (scopes.every((scope) => scope === 'offline_access')) return null;
    const { accountId, memberId, email: memberEmail } = member;
    const grant = {
      grantId: newId('grant'),
      clientId: authorization.clientId,
      accountId,
      memberId,
      memberEmail,
      scopes,
    };
    return { grant, signedInAt: user.signIn.signedInAt.getTime() };
  }

  #formToken({ uid }: PendingAuthorization, { signIn }: SignedInUser): string {
    return this.runtime.keyring.digest('consent-form', `${uid} ${signIn.signInId}`);
  }
}
