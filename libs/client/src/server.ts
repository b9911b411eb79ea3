export { TollgateError } from './error.ts';
export * from './verify-webhook.ts';
