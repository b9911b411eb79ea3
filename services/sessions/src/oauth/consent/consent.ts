import { timingSafeEqual } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { ApiError, hashKey, newId } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { Person } from '../../sign-in/sign-ins.ts';
import { ClientStore } from '../clients/clients.store.ts';
import { OAuthServer } from '../provider/oauth-server.ts';
import { grantableBy, identityScopes, partnerScopes } from '../scopes.ts';
import { RequestClosed, requestOf, type AuthorizationRequest } from './authorization-request.ts';
import type { ConsentView } from './consent-page.ts';
import type { Decision } from './decisions.ts';

export type OpenRequest = AuthorizationRequest & { uid: string; clientName: string };

const isStale = (asked: OpenRequest, { signIn }: Person): boolean => signIn.signedInAt.getTime() < asked.signedInSince;

/** What a member is asked, and what their answer comes to. */
@Injectable()
export class Consent {
  constructor(
    private readonly server: OAuthServer,
    private readonly clients: ClientStore,
    private readonly runtime: Runtime,
  ) {}

  async open(uid: string): Promise<OpenRequest> {
    const interaction = await (await this.server.provider()).Interaction.find(uid);
    const asked = interaction && requestOf(interaction);
    const client = asked && (await this.clients.find(asked.clientId));
    if (!asked || !client) throw new RequestClosed();
    return { ...asked, uid, clientName: client.name };
  }

  view(asked: OpenRequest, person: Person): ConsentView {
    const { config } = this.runtime;
    const identity = identityScopes(config);
    const described = new Map([...partnerScopes(config), ...identity]);
    const accounts = person.memberships.map((one) => {
      const grantable = grantableBy(one.role, asked.scopes, config);
      return { ...one, withheld: asked.scopes.filter((scope) => !grantable.includes(scope)) };
    });
    const scopes = [...described]
      .filter(([name]) => asked.scopes.includes(name))
      .map(([name, description]) => ({ name, description, fixed: identity.has(name) }));
    const formToken = this.#formToken(asked, person);
    const { brand } = config;
    return { ...asked, brand, scopes, accounts, member: person.member, formToken, stale: isStale(asked, person) };
  }

  /** False for a form that was not shown to this sign-in for this request. */
  isOwnForm(form: URLSearchParams, asked: OpenRequest, person: Person): boolean {
    return timingSafeEqual(hashKey(form.get('formToken') ?? ''), hashKey(this.#formToken(asked, person)));
  }

  /** The grant holds what the app asked for, the member left ticked, and their role allows. */
  decide(form: URLSearchParams, asked: OpenRequest, person: Person): Decision {
    if (form.get('decision') !== 'allow' || isStale(asked, person)) return null;
    const member = person.memberships.find(({ accountId }) => accountId === form.get('accountId'));
    if (!member) throw new ApiError('not_found', 'Choose one of your accounts.');
    const identity = identityScopes(this.runtime.config);
    const ticked = asked.scopes.filter((scope) => identity.has(scope) || form.getAll('scope').includes(scope));
    const scopes = grantableBy(member.role, ticked, this.runtime.config);
    if (scopes.every((scope) => scope === 'offline_access')) return null;
    const { accountId, memberId, email: memberEmail } = member;
    const grant = { grantId: newId('grant'), clientId: asked.clientId, accountId, memberId, memberEmail, scopes };
    return { grant, signedInAt: person.signIn.signedInAt.getTime() };
  }

  #formToken({ uid }: OpenRequest, { signIn }: Person): string {
    return this.runtime.keyring.digest('consent-form', `${uid} ${signIn.signInId}`);
  }
}
