import type { ServiceDefinition } from '@tollgate/service';
import { MailModule } from './mail/mail.module.ts';
import { mail } from './migrations/100-mail.ts';

export const service: ServiceDefinition = { name: 'webhooks', modules: [MailModule], migrations: [mail] };
