import { Injectable } from '@nestjs/common';
import type { Problem } from '@tollgate/contracts';
import type { RequestContext } from '../context/request-context.ts';
import type { MeasuredUsage } from '../limits/charge.ts';
import type { RouteMetering } from '../routing/targets.ts';
import { MeteredCall } from './metered-call.ts';
import { findOperation } from './operations.ts';
import { operatorMetersOf, type OperatorMeters } from './operator-meters.ts';
import { PROTOCOLS } from './protocols/protocols.ts';
import { RequestBuffers } from './request-buffers.ts';
import { UnreadableUsage } from './unreadable-usage.ts';

const NO_WEBSOCKET: Problem = {
  code: 'invalid_request',
  message: 'Upgrade: this route is priced by usage, and takes no WebSocket.',
};
const NO_BODY: Problem = { code: 'invalid_request', message: 'body: this operation takes none.' };

/** Begins and measures the calls of routes that have a protocol, or meters that are read from the response. */
@Injectable()
export class Metering {
  readonly #operatorMeters = new WeakMap<RouteMetering, OperatorMeters | undefined>();

  constructor(
    private readonly buffers: RequestBuffers,
    private readonly unreadable: UnreadableUsage,
  ) {}

  /** From here on, the request's errors take its protocol's shape. */
  begin(context: RequestContext, route: RouteMetering): MeteredCall | Problem {
    const protocol = route.protocol && PROTOCOLS[route.protocol];
    context.errorFormat = protocol?.errors;
    if (context.webSocket) return NO_WEBSOCKET;
    const operation = protocol && findOperation(protocol, route, context);
    if (operation && 'code' in operation) return operation;
    const isBodiless = operation && !operation.read;
    if (isBodiless && context.hasBody) return NO_BODY;
    if (!this.#operatorMeters.has(route)) this.#operatorMeters.set(route, operatorMetersOf(route));
    return new MeteredCall(
      context,
      route,
      operation,
      isBodiless ? undefined : this.#operatorMeters.get(route),
      this.buffers,
    );
  }

  /** `complete` is false if the response broke off or was cancelled. */
  measure(context: RequestContext, call: MeteredCall, complete: boolean): MeasuredUsage | undefined {
    const usage = call.measure(complete);
    for (const meter of usage?.unreadable ?? []) this.unreadable.report(context, meter);
    return usage;
  }
}
