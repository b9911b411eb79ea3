import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { Membership, QueryRequest } from '@tollgate/contracts';
import { SignUps } from './sign-ups.ts';

@Controller()
export class SignUpsController {
  constructor(private readonly signUps: SignUps) {}

  @MessagePattern('keys.mailboxOwner')
  ownerOf(email: string): Promise<Membership | undefined> {
    return this.signUps.ownerOf(email);
  }

  @MessagePattern('keys.signUp')
  complete(request: QueryRequest<'keys.signUp'>): Promise<Membership> {
    return this.signUps.complete(request);
  }
}
