import { Module } from '@nestjs/common';
import { ErasureController } from './erasure.controller.ts';
import { ErasureStore } from './erasure.store.ts';

@Module({ controllers: [ErasureController], providers: [ErasureStore] })
export class ErasureModule {}
