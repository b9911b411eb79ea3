import { Module } from '@nestjs/common';
import { AbuseModule } from '../abuse/abuse.module.ts';
import { UsageController } from './usage.controller.ts';
import { UsageStore } from './usage.store.ts';

@Module({ imports: [AbuseModule], controllers: [UsageController], providers: [UsageStore] })
export class UsageModule {}
