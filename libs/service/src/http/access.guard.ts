import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiError, IDENTITY_HEADER } from '@tollgate/contracts';
import { Keyring, verifyIdentity } from '@tollgate/secrets';
import { Database } from '../database/database.ts';
import { checkAccess } from './access-rules.ts';
import { ENDPOINT, type Endpoint } from './endpoint.ts';
import { requestOf } from './parameters.ts';

const PATH_PARAMETER = /^[\w.-]{1,255}$/;

/** Requires the gateway's signed identity on every request, and rejects any route that declares no access. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly keyring: Keyring,
    private readonly db: Database,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = requestOf(context);
    const endpoint = this.reflector.get<Endpoint | undefined>(ENDPOINT, context.getHandler());
    if (!endpoint) throw new Error(`${context.getClass().name}.${context.getHandler().name} declares no access`);

    const to = { service: this.db.schema, method: request.method, url: request.url };
    const caller = await verifyIdentity(this.keyring, String(request.headers[IDENTITY_HEADER]), to);
    if (!caller) {
      throw new ApiError('invalid_token', 'A service takes calls only from a gateway with the same TOLLGATE_SECRET.');
    }
    const problem = checkAccess(endpoint, caller, request.params.accountId);
    if (problem) throw new ApiError(problem.code, problem.message);
    if (Object.entries(request.params).some(([name, value]) => name !== '*' && !PATH_PARAMETER.test(value))) {
      throw new ApiError('not_found');
    }
    request.caller = caller;
    return true;
  }
}
