import { Controller, Param } from '@nestjs/common';
import { EventPattern, MessagePattern } from '@nestjs/microservices';
import type { AccountCaller, DomainEvent, RequestReport } from '@tollgate/contracts';
import { AccountEndpoint, CurrentCaller, OperatorEndpoint, ValidQuery } from '@tollgate/service';
import {
  anyRequestView,
  requestsQuery,
  requestsView,
  requestView,
  type RequestRow,
  type RequestsQuery,
} from './request-log.schemas.ts';
import { RequestLogStore } from './request-log.store.ts';
import { RequestLog, type RequestPage } from './request-log.ts';

@Controller()
export class RequestLogController {
  constructor(
    private readonly log: RequestLog,
    private readonly store: RequestLogStore,
  ) {}

  @AccountEndpoint('GET /usage/requests', {
    summary: 'List recent calls, with why each failed and what it cost',
    scope: 'usage.read',
    query: requestsQuery,
    response: requestsView,
  })
  list(@CurrentCaller() caller: AccountCaller, @ValidQuery() query: RequestsQuery): Promise<RequestPage> {
    return this.log.list(caller, query);
  }

  @AccountEndpoint('GET /usage/requests/:requestId', {
    summary: 'Read one call',
    scope: 'usage.read',
    response: requestView,
  })
  read(@CurrentCaller() caller: AccountCaller, @Param('requestId') requestId: string): Promise<RequestRow> {
    return this.log.find(requestId, caller);
  }

  @OperatorEndpoint('GET /requests/:requestId', {
    summary: 'Read any call, also one with an unknown key',
    response: anyRequestView,
  })
  readAny(@Param('requestId') requestId: string): Promise<RequestRow> {
    return this.log.find(requestId);
  }

  @MessagePattern('billing.recordRequests')
  async record(report: RequestReport): Promise<null> {
    await this.store.add(report, new Date());
    return null;
  }

  @EventPattern('account.erased')
  erased({ accountId }: DomainEvent<'account.erased'>): Promise<void> {
    return this.store.erase(accountId);
  }
}
