import type { ServiceDefinition } from '@tollgate/service';

export const service: ServiceDefinition = { name: 'webhooks', modules: [], migrations: [] };
