import { Registry } from 'prom-client';

/** One for the process. Label values must come from a bounded set: never an account, a key or a raw path. */
export const metrics = new Registry();
