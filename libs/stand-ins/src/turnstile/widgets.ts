import { randomBytes } from 'node:crypto';

const TOKEN_TTL_MS = 300_000;
const MAX_TOKENS = 10_000;

/** What a widget was rendered with, and where. */
export interface Challenge {
  hostname: string;
  action?: string;
  cdata?: string;
}

interface Solved {
  challenge: Challenge;
  secret: string;
  at: number;
  /** Set at the first check. Only a retry under the same idempotency key passes after that. */
  used?: { idempotencyKey: string | undefined };
}

export function failure(code: string): object {
  return { success: false, 'error-codes': [code] };
}

/** Cloudflare's published test secrets, with the answer that each always gets. */
const TEST_SECRETS = new Map<string, object>([
  [
    '1x0000000000000000000000000000000AA',
    { success: true, 'error-codes': [], hostname: 'example.com', metadata: { result_with_testing_key: true } },
  ],
  ['2x0000000000000000000000000000000AA', failure('invalid-input-response')],
  ['3x0000000000000000000000000000000AA', failure('timeout-or-duplicate')],
]);

/** Turnstile's state: the widgets' secrets, and the tokens that each has issued. */
export class Widgets {
  readonly #secrets = new Set<string>();
  readonly #tokens = new Map<string, Solved>();

  /** Returns the new widget's secret. */
  add(): string {
    const secret = `0x${randomBytes(16).toString('hex')}`;
    this.#secrets.add(secret);
    return secret;
  }

  solve(challenge: Challenge, secret: string): string {
    const token = `0.${randomBytes(48).toString('base64url')}`;
    this.#tokens.set(token, { challenge, secret, at: Date.now() });
    const [oldest = ''] = this.#tokens.keys();
    if (this.#tokens.size > MAX_TOKENS) this.#tokens.delete(oldest);
    return token;
  }

  verify({ secret, response, idempotency_key: idempotencyKey }: Record<string, string | undefined>): object {
    if (!secret) return failure('missing-input-secret');
    if (!response) return failure('missing-input-response');
    if (!this.#secrets.has(secret)) return TEST_SECRETS.get(secret) ?? failure('invalid-input-secret');
    const solved = this.#tokens.get(response);
    if (solved?.secret !== secret) return failure('invalid-input-response');
    const isReuse = solved.used && (idempotencyKey === undefined || idempotencyKey !== solved.used.idempotencyKey);
    if (isReuse || Date.now() - solved.at > TOKEN_TTL_MS) return failure('timeout-or-duplicate');
    solved.used = { idempotencyKey };
    const { hostname, action = '', cdata = '' } = solved.challenge;
    return { success: true, 'error-codes': [], challenge_ts: new Date(solved.at), hostname, action, cdata };
  }
}
