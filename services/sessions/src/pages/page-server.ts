import { join } from 'node:path';
import { Injectable } from '@nestjs/common';
import { dashboardRootOf } from '@tollgate/config';
import { ApiError } from '@tollgate/contracts';
import { Runtime } from '@tollgate/runtime';
import type { ServiceRequest } from '@tollgate/service';
import type { FastifyReply } from 'fastify';
import { pageHeaders } from './page-headers.ts';
import { StaticSite } from './static-site.ts';

/** This code runs from the bundle in dist/cli. */
const BUILD_DIR = join(import.meta.dirname, '../dashboard');
const ENTRIES = { '/dashboard': 'index.html', '/console': 'console.html' };
type Prefix = keyof typeof ENTRIES;

const HEADERS = {
  ...pageHeaders(
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
  ),
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  Vary: 'Accept-Encoding',
};

@Injectable()
export class PageServer {
  /** Each with the path under which browsers see it, which a reload may change. */
  readonly #sites = new Map<Prefix, { publicPath: string; site: StaticSite }>();

  constructor(private readonly runtime: Runtime) {}

  serve(prefix: Prefix, { params, headers }: ServiceRequest, reply: FastifyReply): void {
    const path = params['*'] ?? '';
    if (path.startsWith('api/')) throw new ApiError('not_found');
    reply.headers(HEADERS);
    const file = this.#siteAt(prefix).find(path);
    if (!file) throw new ApiError('not_found');
    // A partner that opens sign-in in a pop-up must still be its opener afterwards.
    if (path === 'sign-in') reply.removeHeader('Cross-Origin-Opener-Policy');

    reply.header('Cache-Control', file.cacheControl).header('ETag', file.etag);
    if (headers['if-none-match']?.includes(file.etag)) return void reply.status(304).send();
    const gzipped = /\bgzip\b(?!;\s*q=0(?!\.0*[1-9]))/.test(headers['accept-encoding'] ?? '') && file.gzipped;
    if (gzipped) reply.header('Content-Encoding', 'gzip');
    void reply.type(file.type).send(gzipped || file.bytes);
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
