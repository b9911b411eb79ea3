import { Injectable } from '@nestjs/common';
import { isTurnstileTestSecret } from '@tollgate/config';
import { ApiError, hashKey, TURNSTILE_SECRET, type MintingKey, type Problem } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { MINT_ACTION, type MintRequest } from './mint.schemas.ts';
import { TurnstileClient, type SiteverifyResponse } from './turnstile-client.ts';

const SECRET_ERROR_CODES = ['missing-input-secret', 'invalid-input-secret'];

function nameOfSecret(key: MintingKey): string {
  return key.sealedTurnstileSecret === null ? 'TURNSTILE_SECRET' : "This key's turnstile.secret";
}

export function verificationProblem(response: SiteverifyResponse, secretName: string): Problem {
  const codes = response['error-codes'] ?? [];
  if (codes.some((code) => SECRET_ERROR_CODES.includes(code))) {
    return {
      code: 'turnstile_unavailable',
      message: `${secretName} is not known to Turnstile. Set it to the widget's secret key.`,
    };
  }
  const cause = codes.includes('timeout-or-duplicate') ? 'was used before, or is over 5 minutes old' : 'is not valid';
  return { code: 'turnstile_verify_failed', message: `This Turnstile token ${cause}. Get a new one from the widget.` };
}

/** A solved challenge is bound to the host name, the action and the key that it was solved for. */
function bindingProblem(response: SiteverifyResponse, request: MintRequest, key: MintingKey): Problem | undefined {
  if (response.hostname?.toLowerCase() !== new URL(request.origin).hostname)
    return { code: 'turnstile_hostname_mismatch' };
  if (response.action !== MINT_ACTION) return { code: 'turnstile_action_mismatch' };
  const fits = response.cdata ? response.cdata === hashKey(request.rawKey).toString('hex') : key.turnstileInvisible;
  return fits ? undefined : { code: 'turnstile_cdata_mismatch' };
}

/** Decides whether a visitor has passed Turnstile. */
@Injectable()
export class ChallengeVerifier {
  constructor(
    private readonly runtime: Runtime,
    private readonly turnstile: TurnstileClient,
  ) {}

  async check(request: MintRequest, key: MintingKey): Promise<void> {
    const secret = this.#secretOf(key);
    const isTestSecret = isTurnstileTestSecret(secret);
    if (isTestSecret) this.#requireTestSecrets(key);
    const response = await this.turnstile.verify(secret, request.challengeToken, request.address);
    // The answer to a test secret is canned, and names neither the site, the action nor the key.
    const canned = isTestSecret || response.metadata?.result_with_testing_key;
    if (canned) this.#requireTestSecrets(key);
    if (canned && response.success) return;
    const problem = response.success
      ? bindingProblem(response, request, key)
      : verificationProblem(response, nameOfSecret(key));
    if (problem?.code === 'turnstile_unavailable') this.runtime.log.warn({ keyId: key.credentialId }, problem.message);
    if (problem) throw new ApiError(problem.code, problem.message);
  }

  #secretOf({ sealedTurnstileSecret: sealed, accountId }: MintingKey): string {
    const { keyring, env } = this.runtime;
    const secret = sealed === null ? env.turnstileSecret : keyring.open(TURNSTILE_SECRET, sealed, accountId);
    if (secret) return secret;
    throw new ApiError('not_configured', 'Browser sessions need TURNSTILE_SECRET, or a turnstile.secret on the key.');
  }

  #requireTestSecrets(key: MintingKey): void {
    if (this.runtime.config.sessions.turnstile.allowTestSecrets) return;
    throw new ApiError(
      'not_configured',
      `${nameOfSecret(key)} is a test secret, which works only with sessions.turnstile.allowTestSecrets.`,
    );
  }
}
