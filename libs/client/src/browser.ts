export { TollgateError } from './error.ts';
export type { Challenge, MintOptions } from './session/mint.ts';
export { createSession, type Session, type SessionOptions } from './session/session.ts';
