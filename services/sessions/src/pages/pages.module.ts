import { Module } from '@nestjs/common';
import { PageServer } from './page-server.ts';
import { PagesController } from './pages.controller.ts';
import { StorefrontController } from './storefront.controller.ts';
import { Storefront } from './storefront.ts';

@Module({
  controllers: [PagesController, StorefrontController],
  providers: [PageServer, Storefront],
  exports: [Storefront],
})
export class PagesModule {}
