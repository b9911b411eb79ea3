import { Module } from '@nestjs/common';
import { AuditTrail } from '../access/audit-trail.ts';
import { forBothOwners } from '../access/for-both-owners.ts';
import { Resealing } from '../secrets/resealing.ts';
import { secretsController } from '../secrets/secrets.controller.ts';
import { SecretStore } from '../secrets/secrets.store.ts';
import { SigningSecrets } from '../secrets/signing-secrets.ts';
import { SendingModule } from '../sending/sending.module.ts';
import { endpointsController } from './endpoints.controller.ts';
import { EndpointStore } from './endpoints.store.ts';
import { Endpoints } from './endpoints.ts';

@Module({
  imports: [SendingModule],
  controllers: [...forBothOwners(endpointsController), ...forBothOwners(secretsController)],
  providers: [AuditTrail, Endpoints, EndpointStore, Resealing, SecretStore, SigningSecrets],
  exports: [AuditTrail, EndpointStore],
})
export class EndpointsModule {}
