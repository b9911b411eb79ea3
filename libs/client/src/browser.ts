export { TollgateError } from './error.ts';
