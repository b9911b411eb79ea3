import { Module } from '@nestjs/common';
import { MintController } from './mint.controller.ts';
import { MintStore } from './mint.store.ts';

@Module({ controllers: [MintController], providers: [MintStore] })
export class MintModule {}
