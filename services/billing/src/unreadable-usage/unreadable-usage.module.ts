import { Module } from '@nestjs/common';
import { UnreadableUsageController } from './unreadable-usage.controller.ts';
import { UnreadableUsage } from './unreadable-usage.ts';

@Module({ controllers: [UnreadableUsageController], providers: [UnreadableUsage] })
export class UnreadableUsageModule {}
