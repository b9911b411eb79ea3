import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { Membership, QueryRequest } from '@tollgate/contracts';
import { MembershipStore } from './memberships.store.ts';

/** Answers the sessions service's queries for sign-in and OAuth consent. */
@Controller()
export class MembershipsController {
  constructor(private readonly store: MembershipStore) {}

  @MessagePattern('keys.memberships')
  listByEmail(email: string): Promise<Membership[]> {
    return this.store.listByEmail(email);
  }

  @MessagePattern('keys.membership')
  find(which: QueryRequest<'keys.membership'>): Promise<Membership | undefined> {
    return this.store.find(which);
  }
}
