import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { Membership, QueryRequest } from '@tollgate/contracts';
import { MembershipStore } from './memberships.store.ts';

/** What sign-in and consent need to know about a person. */
@Controller()
export class MembershipsController {
  constructor(private readonly store: MembershipStore) {}

  @MessagePattern('keys.memberships')
  ofAddress(email: string): Promise<Membership[]> {
    return this.store.ofAddress(email);
  }

  @MessagePattern('keys.membership')
  find(which: QueryRequest<'keys.membership'>): Promise<Membership | undefined> {
    return this.store.find(which);
  }
}
