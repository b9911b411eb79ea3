import { Module } from '@nestjs/common';
import { ChallengeVerifier } from './challenge-verifier.ts';
import { MintLimits } from './mint-limits.ts';
import { MintController } from './mint.controller.ts';
import { Minter } from './minter.ts';
import { PublishableKeys } from './publishable-keys.ts';
import { TurnstileClient } from './turnstile-client.ts';

@Module({
  controllers: [MintController],
  providers: [Minter, MintLimits, PublishableKeys, ChallengeVerifier, TurnstileClient],
  exports: [TurnstileClient],
})
export class MintModule {}
