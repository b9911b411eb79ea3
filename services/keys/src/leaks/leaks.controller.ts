import { hash, verify } from 'node:crypto';
import { Controller, Req } from '@nestjs/common';
import { ApiError, INSTALLATION, networkOf, systemActor, type Caller } from '@tollgate/contracts';
import { RateLimiter } from '@tollgate/counters';
import { CurrentCaller, OpenEndpoint, parseJson, readBody, type ServiceRequest } from '@tollgate/service';
import { GithubKeys } from './github-keys.ts';
import { leakFeedback, leakReport, type Feedback } from './leaks.schemas.ts';
import { Leaks } from './leaks.ts';

const MAX_REPORT_BYTES = 10_000_000;
const REPORTS_FROM_ONE_NETWORK = { limit: 300, window: 60_000 };

@Controller()
export class LeaksController {
  constructor(
    private readonly githubKeys: GithubKeys,
    private readonly leaks: Leaks,
    private readonly limiter: RateLimiter,
  ) {}

  @OpenEndpoint('POST /v1/leaks/github', {
    summary: "Take a report from GitHub's secret scanning",
    proof: "GitHub's signature over the body.",
    document: {
      accepts: ['application/json'],
      plainResponse: leakFeedback,
      headers: {
        'Github-Public-Key-Identifier': 'Which of its published keys GitHub signed with',
        'Github-Public-Key-Signature': 'ECDSA P-256 with SHA-256, as base-64 DER',
      },
    },
  })
  async report(@CurrentCaller() { address, requestId }: Caller, @Req() request: ServiceRequest): Promise<Feedback> {
    const bucket = { name: `leaks:${hash('sha256', networkOf(address))}`, ...REPORTS_FROM_ONE_NETWORK };
    const limited = await this.limiter.take(INSTALLATION, [bucket]);
    if (limited) throw new ApiError('rate_limited', undefined, limited.retryAfter);
    const matches = leakReport.safeParse(parseJson(await this.#signedBody(request))).data;
    if (!matches) throw new ApiError('invalid_request', 'body: must be an array of {token, type, url, source}.');
    return this.leaks.handle(matches, { ...systemActor('github'), address, requestId });
  }

  async #signedBody({ headers, raw }: ServiceRequest): Promise<Buffer> {
    const identifier = headers['github-public-key-identifier']?.toString();
    const signature = headers['github-public-key-signature']?.toString();
    if (!identifier || !signature) {
      throw new ApiError('credentials_required', 'Send Github-Public-Key-Identifier and Github-Public-Key-Signature.');
    }
    const key = await this.githubKeys.find(identifier);
    if (!key) throw new ApiError('invalid_token', 'GitHub publishes no key with this identifier.');
    const body = await readBody(raw, MAX_REPORT_BYTES);
    if (verify('sha256', body, key, Buffer.from(signature, 'base64'))) return body;
    throw new ApiError('invalid_token', "The signature is not GitHub's for this body.");
  }
}
