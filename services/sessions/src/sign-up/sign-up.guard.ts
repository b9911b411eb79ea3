import { Injectable, type CanActivate } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';

/** A guard runs before the body is read, so the route is a 404 whatever is sent to it. */
@Injectable()
export class SignUpGuard implements CanActivate {
  constructor(private readonly runtime: Runtime) {}

  canActivate(): boolean {
    if (!this.runtime.config.storefront?.signUp) throw new ApiError('not_found');
    return true;
  }
}
