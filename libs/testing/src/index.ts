export * from './ports.ts';
export * from './scratch.ts';
export * from './stores/index.ts';
export * from './wait.ts';
