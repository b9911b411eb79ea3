import { Injectable } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import type { ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import type { InteractionResults } from 'oidc-provider';
import { memberActor } from '../../sign-in/sign-ins.ts';
import type { NewGrant } from '../grants/grants.store.ts';
import { Grants } from '../grants/grants.ts';
import { OAuthServer } from '../provider/oauth-server.ts';
import { InteractionExpiredError } from '../views/oauth-error.filter.ts';

/** Null means that the member denied access. */
export type Decision = { grant: NewGrant; signedInAt: number } | null;

const PURPOSE = 'consent-decision';
const DECISION_TTL_MS = 60_000;

/**
 * A member consents on the dashboard's host, which has their sign-in cookie. A redirect carries the encrypted decision
 * to the public host, which has the interaction cookie. Both must be in one browser, so an attacker cannot start a
 * request and have a victim approve it.
 */
@Injectable()
export class Decisions {
  constructor(
    private readonly server: OAuthServer,
    private readonly grants: Grants,
    private readonly runtime: Runtime,
  ) {}

  urlOf(uid: string, decision: Decision): string {
    const { keyring, config } = this.runtime;
    const sealed = keyring.seal(PURPOSE, JSON.stringify({ decision, until: Date.now() + DECISION_TTL_MS }), uid);
    return `${config.publicUrl}/oauth/interaction/${uid}/decided?decision=${sealed}`;
  }

  /** Resolves to the URL at which `oidc-provider` resumes the authorization. */
  async apply(uid: string, sealed: string, request: ServiceRequest, reply: FastifyReply): Promise<string> {
    const provider = await this.server.provider();
    const interaction = await provider.interactionDetails(request.raw, reply.raw).catch((error: unknown) => {
      throw error instanceof Error && error.name === 'SessionNotFound' ? new InteractionExpiredError() : error;
    });
    const decision = interaction.uid === uid ? this.#open(uid, sealed) : undefined;
    if (decision === undefined) throw new InteractionExpiredError();
    if (decision) await this.grants.create(decision.grant, memberActor(decision.grant.memberId, request.caller));
    return provider.interactionResult(request.raw, reply.raw, resultOf(decision), { mergeWithLastSubmission: false });
  }

  #open(uid: string, sealed: string): Decision | undefined {
    try {
      const payload = JSON.parse(this.runtime.keyring.open(PURPOSE, sealed, uid)) as {
        decision: Decision;
        until: number;
      };
      return payload.until > Date.now() ? payload.decision : undefined;
    } catch {
      return undefined;
    }
  }
}

function resultOf(decision: Decision): InteractionResults {
  if (!decision) return { error: 'access_denied', error_description: 'The member granted no access' };
  const { grant, signedInAt } = decision;
  return {
    login: { accountId: grant.memberId, ts: Math.floor(signedInAt / 1_000) },
    consent: { grantId: grant.grantId },
  };
}
