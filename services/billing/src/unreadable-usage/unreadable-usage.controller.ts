import { Controller } from '@nestjs/common';
import { OperatorEndpoint } from '@tollgate/service';
import { z } from 'zod';
import { unreadableMeter, UnreadableUsage, type UnreadableMeter } from './unreadable-usage.ts';

@Controller()
export class UnreadableUsageController {
  constructor(private readonly unreadable: UnreadableUsage) {}

  @OperatorEndpoint('GET /unreadable-usage', {
    summary: 'List the meters that a successful response lacked in the last day',
    response: z.object({ meters: z.array(unreadableMeter) }),
  })
  list(): { meters: UnreadableMeter[] } {
    return { meters: this.unreadable.list() };
  }
}
