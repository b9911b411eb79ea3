import { Module } from '@nestjs/common';
import { MintModule } from '../mint/mint.module.ts';
import { SignInModule } from '../sign-in/sign-in.module.ts';
import { SignUpChallenge } from './sign-up-challenge.ts';
import { SignUpController } from './sign-up.controller.ts';

@Module({ imports: [MintModule, SignInModule], controllers: [SignUpController], providers: [SignUpChallenge] })
export class SignUpModule {}
