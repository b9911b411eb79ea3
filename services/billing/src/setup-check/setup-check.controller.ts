import { Controller } from '@nestjs/common';
import { OperatorEndpoint } from '@tollgate/service';
import { checkView, type Problem } from './problems.ts';
import { SetupCheck } from './setup-check.ts';

@Controller()
export class SetupCheckController {
  constructor(private readonly check: SetupCheck) {}

  @OperatorEndpoint('GET /billing/check', {
    summary: 'Check the Stripe account for what would lose money',
    response: checkView,
  })
  async run(): Promise<{ problems: Problem[] }> {
    return { problems: await this.check.run() };
  }
}
