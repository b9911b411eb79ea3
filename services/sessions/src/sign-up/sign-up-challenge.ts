import { Injectable } from '@nestjs/common';
import { dashboardUrlOf, isTurnstileTestSecret } from '@tollgate/config';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { verificationProblem } from '../mint/challenge-verifier.ts';
import { TurnstileClient } from '../mint/turnstile-client.ts';

/** Cloudflare's stated limit. */
const MAX_TOKEN_LENGTH = 2_048;

/** With TURNSTILE_SECRET, sign-up takes a challenge that was solved on the dashboard's host. */
@Injectable()
export class SignUpChallenge {
  constructor(
    private readonly runtime: Runtime,
    private readonly turnstile: TurnstileClient,
  ) {}

  async check(token: string | undefined, address: string): Promise<void> {
    const { config, env, log } = this.runtime;
    if (!env.turnstileSecret) return;
    if (!token) throw new ApiError('turnstile_token_missing');
    if (token.length > MAX_TOKEN_LENGTH) throw new ApiError('turnstile_verify_failed');
    const response = await this.turnstile.verify(env.turnstileSecret, token, address);
    if (!response.success) {
      const { code, message } = verificationProblem(response, 'TURNSTILE_SECRET');
      if (code === 'turnstile_unavailable') log.warn(message);
      throw new ApiError(code, message);
    }
    // The answer to a test secret is canned, and does not name the site.
    if (isTurnstileTestSecret(env.turnstileSecret) || response.metadata?.result_with_testing_key) {
      if (config.sessions.turnstile.allowTestSecrets) return;
      throw new ApiError(
        'not_configured',
        'TURNSTILE_SECRET is a test secret, which works only with sessions.turnstile.allowTestSecrets.',
      );
    }
    if (response.hostname?.toLowerCase() !== new URL(dashboardUrlOf(config)).hostname)
      throw new ApiError('turnstile_hostname_mismatch');
  }
}
