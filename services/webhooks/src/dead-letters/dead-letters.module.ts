import { Module } from '@nestjs/common';
import { AuditTrail } from '../access/audit-trail.ts';
import { DeadLettersController } from './dead-letters.controller.ts';
import { DeadLetters } from './dead-letters.ts';
import { DeadMailStore } from './dead-mail.store.ts';

@Module({ controllers: [DeadLettersController], providers: [AuditTrail, DeadLetters, DeadMailStore] })
export class DeadLettersModule {}
