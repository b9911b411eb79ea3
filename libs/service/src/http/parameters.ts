import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Caller } from '@tollgate/contracts';
import type { FastifyRequest } from 'fastify';

/** The guard and the interceptor fill these in before a handler runs. */
export interface ServiceRequest extends FastifyRequest<{ Params: Record<string, string> }> {
  caller: Caller;
  bodyBytes?: Buffer;
  validBody?: unknown;
  validQuery?: unknown;
}

export function requestOf(context: ExecutionContext): ServiceRequest {
  return context.switchToHttp().getRequest<ServiceRequest>();
}

/** An `AccountCaller` on an account endpoint, and an `Operator` on an operator's. */
export const CurrentCaller = createParamDecorator((_: unknown, context): Caller => requestOf(context).caller);
export const ValidBody = createParamDecorator((_: unknown, context): unknown => requestOf(context).validBody);
/** The raw body, for what parsing would lose, such as large numbers. */
export const BodyBytes = createParamDecorator((_: unknown, context): unknown => requestOf(context).bodyBytes);
export const ValidQuery = createParamDecorator((_: unknown, context): unknown => requestOf(context).validQuery);
