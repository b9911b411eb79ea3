import { Module } from '@nestjs/common';
import { AccountsModule } from '../accounts/accounts.module.ts';
import { AuditModule } from '../audit/audit.module.ts';
import { ImportsController } from './imports.controller.ts';
import { ImportStore } from './imports.store.ts';
import { KeyImporter } from './key-importer.ts';

@Module({
  imports: [AccountsModule, AuditModule],
  controllers: [ImportsController],
  providers: [ImportStore, KeyImporter],
})
export class ImportsModule {}
