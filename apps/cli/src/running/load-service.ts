import type { ServiceName } from '@tollgate/contracts';
import type { ServiceDefinition } from '@tollgate/service';

const MODULES: Record<ServiceName, () => Promise<{ service: ServiceDefinition }>> = {
  keys: () => import('@tollgate/keys'),
  sessions: () => import('@tollgate/sessions'),
  billing: () => import('@tollgate/billing'),
  webhooks: () => import('@tollgate/webhooks'),
};

/** A process loads only the services that it runs. */
export async function loadService(name: ServiceName): Promise<ServiceDefinition> {
  return (await MODULES[name]()).service;
}
