import { Controller, Param, Req, Res, UseFilters } from '@nestjs/common';
import { dashboardRootOf, dashboardUrlOf, isOAuthOn } from '@tollgate/config';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { OpenEndpoint, ValidBody, ValidQuery, type ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { Storefront } from '../../pages/storefront.ts';
import { SignInCookie } from '../../sign-in/sign-in-cookie.ts';
import { SignIns, type SignedInUser } from '../../sign-in/sign-ins.ts';
import { VisitorLimits } from '../../sign-in/visitor-limits.ts';
import { consentPage } from '../views/consent-page.ts';
import { Consent, type PendingAuthorization } from './consent.ts';
import { Decisions } from './decisions.ts';
import { consentHeaders, HTML_CONTENT_TYPE } from '../views/layout.ts';
import { OAuthErrorFilter } from '../views/oauth-error.filter.ts';

function redirect(reply: FastifyReply, url: string): void {
  void reply.headers(consentHeaders()).redirect(url, 303);
}

const signInPath = (uid: string): string =>
  `/dashboard/sign-in?next=${encodeURIComponent(`/dashboard/consent/${uid}`)}`;

@Controller()
@UseFilters(OAuthErrorFilter)
export class ConsentController {
  constructor(
    private readonly consent: Consent,
    private readonly decisions: Decisions,
    private readonly signIns: SignIns,
    private readonly cookie: SignInCookie,
    private readonly limits: VisitorLimits,
    private readonly storefront: Storefront,
    private readonly runtime: Runtime,
  ) {}

  @OpenEndpoint('GET /oauth/interaction/:uid', {
    summary: 'Go to the consent screen',
    proof: 'none: it only redirects',
  })
  begin(@Param('uid') uid: string, @Res() reply: FastifyReply): void {
    redirect(reply, `${dashboardUrlOf(this.runtime.config)}/dashboard/consent/${uid}`);
  }

  @OpenEndpoint('GET /dashboard/consent/:uid', { summary: 'The consent screen', proof: "the dashboard's cookie" })
  async show(@Param('uid') uid: string, @Req() request: ServiceRequest, @Res() reply: FastifyReply): Promise<void> {
    const [authorization, user] = await this.#load(uid, request);
    if (!user) return this.#redirectWithin(reply, signInPath(uid));
    const storefront = this.storefront.current?.settings;
    void reply
      .headers(consentHeaders(storefront))
      .type(HTML_CONTENT_TYPE)
      .send(consentPage(this.consent.view(authorization, user), storefront));
  }

  @OpenEndpoint('POST /dashboard/consent/:uid', {
    summary: 'Answer the consent screen',
    proof: "the dashboard's cookie and the form's token",
    body: 'bytes',
    bodyLimit: 64_000,
  })
  async answer(
    @Param('uid') uid: string,
    @ValidBody() body: Buffer,
    @Req() request: ServiceRequest,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    this.cookie.refuseOtherSites(request);
    const [authorization, user] = await this.#load(uid, request);
    const form = new URLSearchParams(body.toString());
    // The user may have signed out or switched accounts in another tab, so the screen is shown again.
    if (!user || !this.consent.hasValidFormToken(form, authorization, user))
      return this.#redirectWithin(reply, `/dashboard/consent/${uid}`);
    if (form.get('decision') !== 'sign-in')
      return redirect(reply, this.decisions.urlOf(uid, this.consent.decide(form, authorization, user)));
    await this.signIns.signOut(this.cookie.read(request), request.caller);
    this.cookie.clear(reply);
    this.#redirectWithin(reply, signInPath(uid));
  }

  @OpenEndpoint('GET /oauth/interaction/:uid/decided', {
    summary: "Bring a member's decision back",
    proof: 'the sealed decision and the cookie of the request',
    query: z.object({ decision: z.string() }),
  })
  async decided(
    @Param('uid') uid: string,
    @ValidQuery() query: { decision: string },
    @Req() request: ServiceRequest,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    await this.limits.oauthRequest(request.caller);
    redirect(reply, await this.decisions.apply(uid, query.decision, request, reply));
  }

  #redirectWithin(reply: FastifyReply, path: string): void {
    redirect(reply, dashboardRootOf(this.runtime.config) + path);
  }

  async #load(uid: string, request: ServiceRequest): Promise<[PendingAuthorization, SignedInUser | undefined]> {
    if (!isOAuthOn(this.runtime.config)) throw new ApiError('not_found');
    await this.limits.pageRequest(request.caller);
    return [await this.consent.load(uid), await this.signIns.userOf(this.cookie.read(request))];
  }
}
