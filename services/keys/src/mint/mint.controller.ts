import { Controller } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import type { MintingKey } from '@tollgate/contracts';
import { MintStore } from './mint.store.ts';

/** Answers the sessions service's query for a publishable key, before it mints a browser session. */
@Controller()
export class MintController {
  constructor(private readonly store: MintStore) {}

  @MessagePattern('keys.mintingKey')
  key(lookup: string): Promise<MintingKey | null> {
    return this.store.key(lookup);
  }
}
