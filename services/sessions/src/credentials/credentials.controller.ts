import { Controller } from '@nestjs/common';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import type { CredentialSnapshot, DomainEvent } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import { LinkStore } from '../sign-in/links.store.ts';
import { SignInStore } from '../sign-in/sign-ins.store.ts';

/** What the other services need of sign-ins and OAuth tokens alike. */
@Controller()
export class CredentialsController {
  constructor(
    private readonly signIns: SignInStore,
    private readonly links: LinkStore,
    private readonly runtime: Runtime,
  ) {}

  @MessagePattern('sessions.credentials')
  async credentials(lookups: string[]): Promise<CredentialSnapshot[]> {
    return this.runtime.config.dashboard.enabled ? this.signIns.snapshots(lookups) : [];
  }

  @EventPattern('account.erased')
  async erase({ accountId }: DomainEvent<'account.erased'>): Promise<void> {
    await this.signIns.erase(accountId);
    await this.links.erase(accountId);
  }
}
