import type { Type } from '@nestjs/common';
import { AccountEndpoint, OperatorEndpoint } from '@tollgate/service';

export type Route = typeof AccountEndpoint;

const OperatorsOwn: Route = (line, options) =>
  OperatorEndpoint(line, { ...options, summary: `${options.summary} (the operator's own)` });

/** Serves one controller's routes twice: for accounts, and directly below /admin/v1 for the operator's own endpoints. */
export function forBothOwners(controller: (route: Route) => Type): Type[] {
  const own = controller(OperatorsOwn);
  return [controller(AccountEndpoint), Object.defineProperty(own, 'name', { value: `Operator${own.name}` })];
}
