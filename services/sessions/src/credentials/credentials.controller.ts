import { Controller } from '@nestjs/common';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import { isOAuthOn } from '@tollgate/config';
import type { CredentialSnapshot, DomainEvent } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { TokenStore } from '../oauth/provider/tokens.store.ts';
import { SignInStore } from '../sign-in/sign-ins.store.ts';
import { ErasureStore } from './erasure.store.ts';

/** Answers the gateway's credential lookups, and erases accounts, for both sign-ins and OAuth tokens. */
@Controller()
export class CredentialsController {
  constructor(
    private readonly signIns: SignInStore,
    private readonly tokens: TokenStore,
    private readonly erasure: ErasureStore,
    private readonly runtime: Runtime,
  ) {}

  @MessagePattern('sessions.credentials')
  async credentials(lookups: string[]): Promise<CredentialSnapshot[]> {
    const { config } = this.runtime;
    return [
      ...(config.dashboard.enabled ? await this.signIns.snapshots(lookups) : []),
      ...(isOAuthOn(config) ? await this.tokens.snapshots(lookups) : []),
    ];
  }

  @EventPattern('account.erased')
  erase({ accountId }: DomainEvent<'account.erased'>): Promise<void> {
    return this.erasure.erase(accountId);
  }
}
