import { Module } from '@nestjs/common';
import { PagesModule } from '../pages/pages.module.ts';
import { SignInModule } from '../sign-in/sign-in.module.ts';
import { ClientsController } from './clients/clients.controller.ts';
import { ClientStore } from './clients/clients.store.ts';
import { Clients } from './clients/clients.ts';
import { ConsentController } from './consent/consent.controller.ts';
import { Consent } from './consent/consent.ts';
import { Decisions } from './consent/decisions.ts';
import { GrantsController } from './grants/grants.controller.ts';
import { GrantStore } from './grants/grants.store.ts';
import { Grants } from './grants/grants.ts';
import { OAuthServer } from './provider/oauth-server.ts';
import { ProviderController } from './provider/provider.controller.ts';
import { SigningKeyStore } from './provider/signing-keys.store.ts';
import { SigningKeys } from './provider/signing-keys.ts';
import { TokenStore } from './provider/tokens.store.ts';

@Module({
  imports: [PagesModule, SignInModule],
  controllers: [ClientsController, ConsentController, GrantsController, ProviderController],
  providers: [
    Clients,
    ClientStore,
    Consent,
    Decisions,
    Grants,
    GrantStore,
    OAuthServer,
    SigningKeys,
    SigningKeyStore,
    TokenStore,
  ],
  exports: [TokenStore],
})
export class OAuthModule {}
