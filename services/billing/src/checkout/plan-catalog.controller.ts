import { Controller } from '@nestjs/common';
import { OpenEndpoint } from '@tollgate/service';
import { PlanCatalog, planList } from './plan-catalog.ts';

@Controller()
export class PlanCatalogController {
  constructor(private readonly catalog: PlanCatalog) {}

  @OpenEndpoint('GET /v1/billing/plans', {
    summary: 'List the plans on offer, with their prices and limits',
    proof: 'none. Without a `storefront` the answer is 404.',
    response: planList,
  })
  list(): Promise<object> {
    return this.catalog.list();
  }
}
