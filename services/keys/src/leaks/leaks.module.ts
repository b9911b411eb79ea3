import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { ApiKeysModule } from '../api-keys/api-keys.module.ts';
import { GithubKeyStore } from './github-keys.store.ts';
import { GithubKeys } from './github-keys.ts';
import { LeaksController } from './leaks.controller.ts';
import { Leaks } from './leaks.ts';

@Module({
  imports: [AccountsModule, ApiKeysModule],
  controllers: [LeaksController],
  providers: [GithubKeys, GithubKeyStore, Leaks],
})
export class LeaksModule {}
