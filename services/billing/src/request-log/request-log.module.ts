import { Module } from '@nestjs/common';
import { RequestLogPruning } from './request-log-pruning.ts';
import { RequestLogController } from './request-log.controller.ts';
import { RequestLogStore } from './request-log.store.ts';
import { RequestLog } from './request-log.ts';

@Module({ controllers: [RequestLogController], providers: [RequestLog, RequestLogPruning, RequestLogStore] })
export class RequestLogModule {}
