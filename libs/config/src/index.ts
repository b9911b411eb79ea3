export * from './duration.ts';
export * from './schema/config.ts';
export * from './schema/plans.ts';
export * from './schema/routes.ts';
export * from './schema/values.ts';
