import { Controller } from '@nestjs/common';
import { EventPattern } from '@nestjs/microservices';
import type { DomainEvent } from '@tollgate/contracts';
import { AbuseDetector } from '../abuse/abuse-detector.ts';
import { UsageStore } from './usage.store.ts';

@Controller()
export class UsageController {
  constructor(
    private readonly store: UsageStore,
    private readonly abuse: AbuseDetector,
  ) {}

  @EventPattern('usage.recorded')
  async recorded({ data, occurredAt }: DomainEvent<'usage.recorded'>): Promise<void> {
    await this.store.add(data.credentials);
    await this.abuse.observe(data.credentials, Date.parse(occurredAt));
  }
}
