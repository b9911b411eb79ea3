export * from './bus.ts';
export * from './memory-bus.ts';
export * from './nats/nats-bus.ts';
export * from './queries.ts';
export * from './nats/inspect.ts';
