import { Controller, Req, Res, UseFilters } from '@nestjs/common';
import { OpenEndpoint, type ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import { VisitorLimits } from '../../sign-in/visitor-limits.ts';
import { OAuthErrorFilter } from '../views/oauth-error.filter.ts';
import { OAuthServer } from './oauth-server.ts';

const DISCOVERY = { summary: 'OAuth discovery', proof: 'none: it is the same for everyone' };

@Controller()
@UseFilters(OAuthErrorFilter)
export class ProviderController {
  constructor(
    private readonly server: OAuthServer,
    private readonly limits: VisitorLimits,
  ) {}

  @OpenEndpoint('ALL /oauth/*', {
    summary: 'OAuth 2.0 and OpenID Connect',
    proof: "each endpoint's own, by the standards",
  })
  async protocol(@Req() request: ServiceRequest, @Res() reply: FastifyReply): Promise<void> {
    await this.limits.oauthRequest(request.caller);
    await this.server.serve(request, reply);
  }

  @OpenEndpoint('ALL /.well-known/openid-configuration', DISCOVERY)
  openIdDiscovery(@Req() request: ServiceRequest, @Res() reply: FastifyReply): Promise<void> {
    return this.protocol(request, reply);
  }

  @OpenEndpoint('ALL /.well-known/oauth-authorization-server', DISCOVERY)
  oauthDiscovery(@Req() request: ServiceRequest, @Res() reply: FastifyReply): Promise<void> {
    return this.protocol(request, reply);
  }
}
