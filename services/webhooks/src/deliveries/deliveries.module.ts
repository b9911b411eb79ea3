import { Module } from '@nestjs/common';
import { accountAndOperatorControllers } from '../access/owner-controllers.ts';
import { EndpointsModule } from '../endpoints/endpoints.module.ts';
import { SendingModule } from '../sending/sending.module.ts';
import { deliveriesController } from './deliveries.controller.ts';
import { DeliveryStore } from './deliveries.store.ts';
import { Deliveries } from './deliveries.ts';

@Module({
  imports: [EndpointsModule, SendingModule],
  controllers: accountAndOperatorControllers(deliveriesController),
  providers: [Deliveries, DeliveryStore],
  exports: [DeliveryStore],
})
export class DeliveriesModule {}
