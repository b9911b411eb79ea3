export * from './jobs.ts';
export * from './listen.ts';
export * from './probes.ts';
export * from './runtime.ts';
export * from './live-config.ts';
export * from './reload-endpoint.ts';
export * from './admin-token.ts';
