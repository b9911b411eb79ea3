import type { ServiceDefinition } from '@tollgate/service';
import { CredentialsModule } from './credentials/credentials.module.ts';
import { signIn } from './migrations/110-sign-in.ts';
import { MintModule } from './mint/mint.module.ts';
import { PagesModule } from './pages/pages.module.ts';
import { SignInModule } from './sign-in/sign-in.module.ts';

export const service: ServiceDefinition = {
  name: 'sessions',
  modules: [CredentialsModule, PagesModule, SignInModule, MintModule],
  migrations: [signIn],
};
