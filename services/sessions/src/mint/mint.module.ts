import { Module } from '@nestjs/common';
import { Challenges } from './challenges.ts';
import { MintLimits } from './mint-limits.ts';
import { MintController } from './mint.controller.ts';
import { Minter } from './minter.ts';
import { PublishableKeys } from './publishable-keys.ts';
import { Siteverify } from './siteverify.ts';

@Module({ controllers: [MintController], providers: [Minter, MintLimits, PublishableKeys, Challenges, Siteverify] })
export class MintModule {}
