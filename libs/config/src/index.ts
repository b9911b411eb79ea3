export * from './duration.ts';
export * from './schema/config.ts';
export * from './schema/plans.ts';
export * from './schema/routes.ts';
export * from './schema/values.ts';
export * from './environment.ts';
export * from './file/load.ts';
export { parseConfig } from './file/validate.ts';
export { fileErrorReason, SetupError, systemErrorCode } from './setup-error.ts';
