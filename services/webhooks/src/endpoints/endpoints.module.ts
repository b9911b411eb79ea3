import { Module } from '@nestjs/common';
import { AuditTrail } from '../access/audit-trail.ts';
import { accountAndOperatorControllers } from '../access/owner-controllers.ts';
import { secretsController } from './secrets.controller.ts';
import { SecretStore } from './secrets.store.ts';
import { SigningSecrets } from './signing-secrets.ts';
import { endpointsController } from './endpoints.controller.ts';
import { EndpointStore } from './endpoints.store.ts';
import { Endpoints } from './endpoints.ts';

@Module({
  controllers: [
    ...accountAndOperatorControllers(endpointsController),
    ...accountAndOperatorControllers(secretsController),
  ],
  providers: [AuditTrail, Endpoints, EndpointStore, SecretStore, SigningSecrets],
  exports: [AuditTrail, EndpointStore],
})
export class EndpointsModule {}
