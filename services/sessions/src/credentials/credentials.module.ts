import { Module } from '@nestjs/common';
import { OAuthModule } from '../oauth/oauth.module.ts';
import { SignInModule } from '../sign-in/sign-in.module.ts';
import { CredentialsController } from './credentials.controller.ts';
import { ErasureStore } from './erasure.store.ts';
import { RootSecretCheck } from './root-secret-check.ts';

@Module({
  imports: [OAuthModule, SignInModule],
  controllers: [CredentialsController],
  providers: [ErasureStore, RootSecretCheck],
})
export class CredentialsModule {}
