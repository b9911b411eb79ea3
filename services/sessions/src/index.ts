import type { ServiceDefinition } from '@tollgate/service';
import { CredentialsModule } from './credentials/credentials.module.ts';
import { signIn } from './migrations/110-sign-in.ts';
import { MintModule } from './mint/mint.module.ts';
import { oauth } from './migrations/111-oauth.ts';
import { refreshGrace } from './migrations/112-refresh-grace.ts';
import { rootSecrets } from './migrations/113-root-secrets.ts';
import { signUp } from './migrations/120-sign-up.ts';
import { OAuthModule } from './oauth/oauth.module.ts';
import { PagesModule } from './pages/pages.module.ts';
import { SignInModule } from './sign-in/sign-in.module.ts';
import { SignUpModule } from './sign-up/sign-up.module.ts';

export const service: ServiceDefinition = {
  name: 'sessions',
  modules: [CredentialsModule, MintModule, OAuthModule, PagesModule, SignInModule, SignUpModule],
  migrations: [signIn, oauth, refreshGrace, rootSecrets, signUp],
};
