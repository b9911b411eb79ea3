export * from './certificate.ts';
export * from './database.ts';
export * from './dump.ts';
export * from './nats.ts';
export * from './postgres.ts';
export * from './redis-groups.ts';
export { type RedisStore, startRedis } from './redis.ts';
export * from './relay.ts';
export { portOf, startServer, type Store } from './store.ts';
