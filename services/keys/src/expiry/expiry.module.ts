import { Module } from '@nestjs/common';
import { ExpiryWarnings } from './expiry-warnings.ts';
import { ExpiryStore } from './expiry.store.ts';

@Module({ providers: [ExpiryStore, ExpiryWarnings] })
export class ExpiryModule {}
