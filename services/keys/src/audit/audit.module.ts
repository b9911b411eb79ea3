import { Module } from '@nestjs/common';
import { AuditLog } from './audit-log.ts';
import { AuditController } from './audit.controller.ts';
import { AuditStore } from './audit.store.ts';

@Module({ controllers: [AuditController], providers: [AuditLog, AuditStore], exports: [AuditLog, AuditStore] })
export class AuditModule {}
