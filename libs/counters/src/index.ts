export * from './admission.ts';
export * from './counters.ts';
export * from './limiter.ts';
export * from './memory/local-buckets.ts';
export * from './memory/memory-counters.ts';
export * from './redis/redis-counters.ts';
export * from './usage.ts';
export * from './within.ts';
