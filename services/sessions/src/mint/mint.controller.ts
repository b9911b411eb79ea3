import { Controller, Header, Headers } from '@nestjs/common';
import type { Caller } from '@tollgate/contracts';
import { CurrentCaller, OpenEndpoint } from '@tollgate/service';
import { mintedSession, type MintedSession } from './mint.schemas.ts';
import { Minter } from './minter.ts';

@Controller()
export class MintController {
  constructor(private readonly minter: Minter) {}

  @OpenEndpoint('POST /v1/session', {
    summary: 'Trade a publishable key for a browser session',
    proof: 'a publishable key, one of its origins, and a solved Turnstile challenge.',
    document: {
      plainResponse: mintedSession,
      headers: {
        'x-api-key': 'A publishable key',
        Origin: "The page's origin, which a browser sends by itself",
        'cf-turnstile-token': "The Turnstile widget's token. Each works once",
      },
    },
  })
  @Header('Cache-Control', 'no-store')
  mint(
    @CurrentCaller() caller: Caller,
    @Headers() headers: Record<string, string | undefined>,
  ): Promise<MintedSession> {
    return this.minter.mint({
      rawKey: headers['x-api-key'] ?? '',
      origin: headers.origin ?? '',
      challengeToken: headers['cf-turnstile-token'] ?? '',
      address: caller.address,
      host: headers['x-forwarded-host'] ?? '',
    });
  }
}
