export { TollgateError } from './error.ts';
export * from './verify-webhook.ts';
export type * from './management/api.generated.ts';
export { createAdminClient, createClient, type ClientOptions } from './management/create-client.ts';
export type { ManagementClient, RequestOptions } from './management/management-client.ts';
