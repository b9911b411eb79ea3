import { Module } from '@nestjs/common';
import { MembershipsController } from './memberships.controller.ts';
import { MembershipStore } from './memberships.store.ts';

@Module({ controllers: [MembershipsController], providers: [MembershipStore] })
export class MembershipsModule {}
