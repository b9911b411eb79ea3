import { join } from 'node:path';
import { Injectable } from '@nestjs/common';
import { dashboardRootOf } from '@tollgate/config';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import { pageHeaders } from './page-headers.ts';
import { sendFile } from './send-file.ts';
import { StaticSite } from './static-site.ts';
import { Storefront } from './storefront.ts';

/** This code runs from the bundle in dist/cli. */
const BUILD_DIR = join(import.meta.dirname, '../dashboard');
const ENTRIES = { '/dashboard': 'index.html', '/console': 'console.html' };
type Prefix = keyof typeof ENTRIES;
const PUBLIC_PATHS = ['pricing', 'docs'];

/** `widget` is the origin of a script that may run and show a frame. */
function headersOf(widget?: string): Record<string, string> {
  return {
    ...pageHeaders(
      ...(widget ? [`script-src 'self' ${widget}`, `frame-src ${widget}`] : ["script-src 'self'"]),
      "style-src 'self'",
      "img-src 'self' data:",
      "font-src 'self'",
      "connect-src 'self'",
      "form-action 'self'",
    ),
    'Cross-Origin-Opener-Policy': 'same-origin',
    'Cross-Origin-Resource-Policy': 'same-origin',
  };
}

@Injectable()
export class PageServer {
  /** Each with the path under which browsers see it, which a reload may change. */
  readonly #sites = new Map<Prefix, { publicPath: string; site: StaticSite }>();

  constructor(
    private readonly runtime: Runtime,
    private readonly storefront: Storefront,
  ) {}

  serve(prefix: Prefix, request: ServiceRequest, reply: FastifyReply): void {
    const path = request.params['*'] ?? '';
    if (path.startsWith('api/')) throw new ApiError('not_found');
    const storefront = prefix === '/dashboard' ? this.storefront.current?.settings : undefined;
    const turnstile = /^sign-up\/?$/.test(path) ? storefront?.turnstile : undefined;
    reply.headers(headersOf(turnstile && new URL(turnstile.scriptUrl).origin));
    const file = this.#siteAt(prefix).find(path);
    if (!file) throw new ApiError('not_found');
    // A partner that opens sign-in in a pop-up must still be its opener afterwards.
    if (path === 'sign-in') reply.removeHeader('Cross-Origin-Opener-Policy');
    // Search engines should find what is for sale.
    if (storefront && PUBLIC_PATHS.includes(path)) reply.removeHeader('X-Robots-Tag');
    sendFile(file, request, reply);
  }

  #siteAt(prefix: Prefix): StaticSite {
    const publicPath = (prefix === '/dashboard' ? dashboardRootOf(this.runtime.config) : '') + prefix;
    const cached = this.#sites.get(prefix);
    if (cached?.publicPath === publicPath) return cached.site;
    const site = StaticSite.read(BUILD_DIR, ENTRIES[prefix], publicPath);
    if (!site) throw new ApiError('not_configured', `The pages of ${prefix} are not built. Run: npm run build`);
    this.#sites.set(prefix, { publicPath, site });
    return site;
  }
}
