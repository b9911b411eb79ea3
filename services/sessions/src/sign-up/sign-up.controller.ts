import { Controller, Headers, Req, UseGuards } from '@nestjs/common';
import { listedPlans } from '@tollgate/config';
import { ApiError, email, singleLineText } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { OpenEndpoint, ValidBody, type ServiceRequest } from '@tollgate/service';
import { z } from 'zod';
import { LinkMailer } from '../sign-in/link-mailer.ts';
import { SignInCookie } from '../sign-in/sign-in-cookie.ts';
import { linkRequested } from '../sign-in/sign-in.schemas.ts';
import { VisitorLimits } from '../sign-in/visitor-limits.ts';
import { SignUpChallenge } from './sign-up-challenge.ts';
import { SignUpGuard } from './sign-up.guard.ts';

const MAX_NAME_LENGTH = 200;

const signUpRequest = z.strictObject({
  email,
  name: singleLineText(MAX_NAME_LENGTH).optional(),
  plan: singleLineText(64).optional(),
});

@Controller()
@UseGuards(SignUpGuard)
export class SignUpController {
  constructor(
    private readonly mailer: LinkMailer,
    private readonly challenge: SignUpChallenge,
    private readonly cookie: SignInCookie,
    private readonly limits: VisitorLimits,
    private readonly runtime: Runtime,
  ) {}

  @OpenEndpoint('POST /dashboard/api/sign-up', {
    summary: 'Ask for a link that makes an account',
    proof: 'a Turnstile challenge, if TURNSTILE_SECRET is set. The answer is the same for every address',
    status: 202,
    body: signUpRequest,
    bodyLimit: 4_000,
    response: linkRequested,
  })
  async signUp(
    @Req() request: ServiceRequest,
    @Headers('cf-turnstile-token') challengeToken: string | undefined,
    @ValidBody() body: z.output<typeof signUpRequest>,
  ): Promise<object> {
    this.cookie.refuseOtherSites(request);
    const next = this.#startPath(body.plan);
    await this.limits.signUpRequest(request.caller);
    await this.challenge.check(challengeToken, request.caller.address);
    const newAccountName = body.name ?? [...body.email].slice(0, MAX_NAME_LENGTH / 2).join('');
    // A refusal would tell that someone else has just signed up with this address.
    if (await this.limits.takeSignUpMail(body.email))
      await this.mailer.request({ email: body.email, next, newAccountName });
    return { expiresInSeconds: Math.floor(this.runtime.config.dashboard.linkTtl / 1_000) };
  }

  #startPath(plan: string | undefined): string {
    const { config } = this.runtime;
    if (plan === undefined) return '/dashboard/start';
    const listed = listedPlans(config).map(([name]) => name);
    if (plan === config.defaultPlan || listed.includes(plan)) return `/dashboard/start?plan=${plan}`;
    throw new ApiError('invalid_request', `plan: must be a plan on offer (${listed.join(', ') || 'there is none'}).`);
  }
}
