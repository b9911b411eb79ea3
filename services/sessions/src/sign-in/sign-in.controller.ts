import { Controller, Req, Res } from '@nestjs/common';
import { ApiError, scopesOfRole } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { OpenEndpoint, ValidBody, type ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import { LinkMailer } from './link-mailer.ts';
import { Links } from './links.ts';
import { SignInCookie } from './sign-in-cookie.ts';
import {
  accountChoice,
  linkPreview,
  linkRequest,
  linkRequested,
  linkToken,
  me,
  signedIn,
  signedOut,
  type AccountChoice,
  type LinkPreview,
  type LinkRequest,
  type LinkToken,
  type Me,
} from './sign-in.schemas.ts';
import { SignIns, type SignedInUser } from './sign-ins.ts';
import { VisitorLimits } from './visitor-limits.ts';

const BY_LINK = { proof: 'the token of a link', body: linkToken, bodyLimit: 2_000 };
const BY_SIGN_IN = { proof: "the dashboard's cookie or token" };

@Controller()
export class SignInController {
  constructor(
    private readonly signIns: SignIns,
    private readonly links: Links,
    private readonly mailer: LinkMailer,
    private readonly cookie: SignInCookie,
    private readonly limits: VisitorLimits,
    private readonly runtime: Runtime,
  ) {}

  @OpenEndpoint('POST /dashboard/api/links', {
    summary: 'Ask for a sign-in link by mail',
    proof: 'none: the answer is the same for every address',
    status: 202,
    body: linkRequest,
    bodyLimit: 2_000,
    response: linkRequested,
  })
  async requestLink(@Req() request: ServiceRequest, @ValidBody() body: LinkRequest): Promise<object> {
    this.cookie.refuseOtherSites(request);
    await this.limits.linkRequest(request.caller, body.email);
    await this.mailer.request(body);
    return { expiresInSeconds: Math.floor(this.runtime.config.dashboard.linkTtl / 1_000) };
  }

  @OpenEndpoint('POST /dashboard/api/links/preview', {
    summary: 'See whom a link signs in, without using it',
    ...BY_LINK,
    response: linkPreview,
  })
  async preview(@Req() request: ServiceRequest, @ValidBody() { token }: LinkToken): Promise<LinkPreview> {
    this.cookie.refuseOtherSites(request);
    await this.limits.linkAttempt(request.caller);
    return this.links.preview(token);
  }

  @OpenEndpoint('POST /dashboard/api/sign-in', { summary: 'Use a link', ...BY_LINK, response: signedIn })
  async signIn(
    @Req() request: ServiceRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
    @ValidBody() { token }: LinkToken,
  ): Promise<Me & { next: string }> {
    this.cookie.refuseOtherSites(request);
    await this.limits.linkAttempt(request.caller);
    const user = await this.signIns.redeem(token, this.cookie.read(request), request.caller);
    return { ...(await this.#setCookieAndDescribe(reply, user)), next: user.next };
  }

  @OpenEndpoint('GET /dashboard/api/me', { summary: 'Read who is signed in', ...BY_SIGN_IN, response: me })
  async me(@Req() request: ServiceRequest): Promise<Me> {
    return this.#describe(await this.#currentUser(request));
  }

  @OpenEndpoint('POST /dashboard/api/switch', {
    summary: 'Switch to another account',
    ...BY_SIGN_IN,
    body: accountChoice,
    bodyLimit: 2_000,
    response: me,
  })
  async switch(
    @Req() request: ServiceRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
    @ValidBody() { accountId }: AccountChoice,
  ): Promise<Me> {
    const user = await this.#currentUser(request);
    await this.limits.linkAttempt(request.caller);
    return this.#setCookieAndDescribe(reply, await this.signIns.switchTo(accountId, user, request.caller));
  }

  @OpenEndpoint('POST /dashboard/api/sign-out', { summary: 'Sign out', ...BY_SIGN_IN, response: signedOut })
  async signOut(@Req() request: ServiceRequest, @Res({ passthrough: true }) reply: FastifyReply): Promise<object> {
    // Not rate-limited: a neighbour on the same address must not be able to keep someone signed in.
    await this.signIns.signOut(this.cookie.credentialOf(request), request.caller);
    this.cookie.clear(reply);
    return {};
  }

  @OpenEndpoint('POST /dashboard/api/sign-out-everywhere', {
    summary: 'Sign out on every device',
    ...BY_SIGN_IN,
    response: signedOut,
  })
  async signOutEverywhere(
    @Req() request: ServiceRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<object> {
    await this.signIns.signOutEverywhere(await this.#currentUser(request, { rateLimited: false }), request.caller);
    this.cookie.clear(reply);
    return {};
  }

  async #currentUser(request: ServiceRequest, { rateLimited = true } = {}): Promise<SignedInUser> {
    const token = this.cookie.credentialOf(request);
    if (!token) throw new ApiError('credentials_required', 'Sign in first.');
    if (rateLimited) await this.limits.pageRequest(request.caller);
    const user = await this.signIns.userOf(token);
    if (!user) throw new ApiError('invalid_token', 'Your sign-in has ended. Sign in again.');
    return user;
  }

  async #setCookieAndDescribe(reply: FastifyReply, user: SignedInUser): Promise<Me> {
    this.cookie.set(reply, await this.signIns.tokenOf(user.signIn), user.signIn.expiresAt);
    return this.#describe(user);
  }

  #describe({ signIn, member, memberships }: SignedInUser): Me {
    return {
      ...member,
      scopes: scopesOfRole(member.role, Object.keys(this.runtime.config.scopes)),
      canSwitch: signIn.provenEmail !== null,
      accounts: memberships,
      expiresAt: signIn.expiresAt.toISOString(),
    };
  }
}
