import { Module } from '@nestjs/common';
import { DeliveriesModule } from '../deliveries/deliveries.module.ts';
import { EndpointsModule } from '../endpoints/endpoints.module.ts';
import { MailModule } from '../mail/mail.module.ts';
import { SendingModule } from '../sending/sending.module.ts';
import { EventsController } from './events.controller.ts';
import { FanOut } from './fan-out.ts';

@Module({
  imports: [DeliveriesModule, EndpointsModule, MailModule, SendingModule],
  controllers: [EventsController],
  providers: [FanOut],
})
export class EventsModule {}
