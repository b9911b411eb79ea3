import type { ServiceDefinition } from '@tollgate/service';
import { DeadLettersModule } from './dead-letters/dead-letters.module.ts';
import { DeliveriesModule } from './deliveries/deliveries.module.ts';
import { EndpointsModule } from './endpoints/endpoints.module.ts';
import { ErasureModule } from './erasure/erasure.module.ts';
import { EventsModule } from './events/events.module.ts';
import { MailModule } from './mail/mail.module.ts';
import { mail } from './migrations/100-mail.ts';
import { webhooks } from './migrations/101-webhooks.ts';
import { mailTurns } from './migrations/102-mail-turns.ts';
import { ResealingModule } from './resealing/resealing.module.ts';

export const service: ServiceDefinition = {
  name: 'webhooks',
  modules: [
    DeadLettersModule,
    DeliveriesModule,
    EndpointsModule,
    ErasureModule,
    EventsModule,
    MailModule,
    ResealingModule,
  ],
  migrations: [mail, webhooks, mailTurns],
};
