import type { Type } from '@nestjs/common';
import { AccountEndpoint, OperatorEndpoint } from '@tollgate/service';

export type RouteDecorator = typeof AccountEndpoint;

const OperatorOwnedEndpoint: RouteDecorator = (route, options) =>
  OperatorEndpoint(route, { ...options, summary: `${options.summary} (the operator's own)` });

/** Registers a controller twice: for accounts' endpoints, and directly below /admin/v1 for the operator's own. */
export function accountAndOperatorControllers(controller: (route: RouteDecorator) => Type): Type[] {
  const operatorController = controller(OperatorOwnedEndpoint);
  return [
    controller(AccountEndpoint),
    Object.defineProperty(operatorController, 'name', { value: `Operator${operatorController.name}` }),
  ];
}
