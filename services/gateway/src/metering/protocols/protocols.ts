import type { Route } from '@tollgate/config';
import { anthropic } from './anthropic.ts';
import { openai } from './openai.ts';
import type { Protocol } from './protocol.ts';

/** To add a protocol, write its module, list it here, and add its name to the `protocol` setting. */
export const PROTOCOLS: Record<NonNullable<Route['protocol']>, Protocol> = { openai, anthropic };
