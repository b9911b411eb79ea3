import { Controller, Req, Res } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { OpenEndpoint, type ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import { pageHeaders } from './page-headers.ts';
import { sendFile } from './send-file.ts';
import { Storefront } from './storefront.ts';

const proof = 'none: it is the same for everyone';

/** An SVG that is opened by its address is a document. The sandbox gives it no script and no origin. */
const LOGO_HEADERS = {
  ...pageHeaders('sandbox', "style-src 'unsafe-inline'", 'img-src data:', 'font-src data:'),
  // Mail shows it too.
  'Cross-Origin-Resource-Policy': 'cross-origin',
};

@Controller()
export class StorefrontController {
  constructor(private readonly storefront: Storefront) {}

  @OpenEndpoint('GET /dashboard/logo', { summary: "The seller's logo", proof })
  logo(@Req() request: ServiceRequest, @Res() reply: FastifyReply): void {
    const file = this.storefront.current?.logo;
    if (!file) throw new ApiError('not_found');
    sendFile(file, request, reply.headers(LOGO_HEADERS));
  }

  @OpenEndpoint('GET /dashboard/api/docs', { summary: "The seller's operations, for the docs page", proof })
  docs(@Req() request: ServiceRequest, @Res() reply: FastifyReply): void {
    const file = this.storefront.current?.docs;
    if (!file) throw new ApiError('not_found');
    sendFile(file, request, reply.headers(pageHeaders()));
  }
}
