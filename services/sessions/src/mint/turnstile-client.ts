import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { OutageLog } from '@tollgate/telemetry';
import { Agent, request } from 'undici';
import { z } from 'zod';

const MAX_RESPONSE_BYTES = 64_000;
/** Errors of the verification itself, which say nothing about the token. */
const RETRYABLE_ERROR_CODES = ['internal-error', 'bad-request'];

const siteverifyResponse = z.object({
  success: z.boolean(),
  'error-codes': z.array(z.string()).nullish(),
  hostname: z.string().nullish(),
  action: z.string().nullish(),
  cdata: z.string().nullish(),
  metadata: z.object({ result_with_testing_key: z.boolean().nullish() }).nullish(),
});
export type SiteverifyResponse = z.output<typeof siteverifyResponse>;

/** Verifies a widget's token with Cloudflare's siteverify API. */
@Injectable()
export class TurnstileClient implements OnApplicationShutdown {
  readonly #agent = new Agent({ maxResponseSize: MAX_RESPONSE_BYTES, allowH2: false });
  readonly #outage: OutageLog;

  constructor(private readonly runtime: Runtime) {
    this.#outage = new OutageLog(runtime.log, 'Asking Turnstile');
  }

  /** Resolves whether the token passed or failed. Throws `turnstile_unavailable` if Cloudflare could not say. */
  async verify(secret: string, token: string, address: string): Promise<SiteverifyResponse> {
    // Under the same idempotency key, a retry does not count as a second use of the token.
    const body = JSON.stringify({ secret, response: token, remoteip: address, idempotency_key: randomUUID() });
    try {
      const reply = await this.#post(body).catch(() => this.#post(body));
      this.#outage.worked();
      return reply;
    } catch (error) {
      this.#outage.failed(error);
      throw new ApiError('turnstile_unavailable');
    }
  }

  onApplicationShutdown(): Promise<void> {
    return this.#agent.destroy();
  }

  async #post(body: string): Promise<SiteverifyResponse> {
    const { verifyUrl, timeout } = this.runtime.config.sessions.turnstile;
    const response = await request(verifyUrl, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
      dispatcher: this.#agent,
      signal: AbortSignal.timeout(timeout),
    });
    const { statusCode } = response;
    // A refusal may come with a 4xx status, so the body is read whatever the status.
    const reply = siteverifyResponse.safeParse(await response.body.json().catch(() => undefined)).data;
    const retryableCode = reply?.['error-codes']?.find((code) => RETRYABLE_ERROR_CODES.includes(code));
    const failed = statusCode >= 500 || statusCode === 429 || (reply?.success && statusCode !== 200);
    if (!reply || retryableCode || failed)
      throw new Error(`Turnstile answered ${statusCode} with ${retryableCode ?? 'no verdict'}`);
    return reply;
  }
}
