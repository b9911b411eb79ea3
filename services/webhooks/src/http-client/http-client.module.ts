import { Module } from '@nestjs/common';
import { Runtime } from '@tollgate/runtime';
import { AddressGuard } from './address-guard.ts';

const guard = {
  provide: AddressGuard,
  inject: [Runtime],
  useFactory: ({ config }: Runtime): AddressGuard => new AddressGuard(config.webhooks.allowPrivateNetworks),
};

@Module({ providers: [guard], exports: [AddressGuard] })
export class HttpClientModule {}
