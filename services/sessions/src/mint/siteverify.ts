import { randomUUID } from 'node:crypto';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { OutageLog } from '@tollgate/telemetry';
import { Agent, request } from 'undici';
import { z } from 'zod';

const LARGEST_REPLY = 64_000;
/** These say nothing about the token. */
const NOT_A_VERDICT = ['internal-error', 'bad-request'];

const siteverifyReply = z.object({
  success: z.boolean(),
  'error-codes': z.array(z.string()).nullish(),
  hostname: z.string().nullish(),
  action: z.string().nullish(),
  cdata: z.string().nullish(),
  metadata: z.object({ result_with_testing_key: z.boolean().nullish() }).nullish(),
});
export type SiteverifyReply = z.output<typeof siteverifyReply>;

/** Asks Cloudflare about a widget's token. */
@Injectable()
export class Siteverify implements OnApplicationShutdown {
  readonly #agent = new Agent({ maxResponseSize: LARGEST_REPLY, allowH2: false });
  readonly #outage: OutageLog;

  constructor(private readonly runtime: Runtime) {
    this.#outage = new OutageLog(runtime.log, 'Asking Turnstile');
  }

  /** Resolves to a verdict, for or against. Without one it throws `turnstile_unavailable`. */
  async ask(secret: string, token: string, address: string): Promise<SiteverifyReply> {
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

  async #post(body: string): Promise<SiteverifyReply> {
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
    const reply = siteverifyReply.safeParse(await response.body.json().catch(() => undefined)).data;
    const fault = reply?.['error-codes']?.find((code) => NOT_A_VERDICT.includes(code));
    const failed = statusCode >= 500 || statusCode === 429 || (reply?.success && statusCode !== 200);
    if (!reply || fault || failed) throw new Error(`Turnstile answered ${statusCode} with ${fault ?? 'no verdict'}`);
    return reply;
  }
}
