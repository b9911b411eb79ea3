import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { extname, join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';

export interface StaticFile {
  type: string;
  cacheControl: string;
  etag: string;
  bytes: Buffer;
  /** Undefined unless the file is text. */
  gzipped: Buffer | undefined;
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.json': 'application/json; charset=utf-8',
  '.svg': 'image/svg+xml; charset=utf-8',
  '.png': 'image/png',
  '.ico': 'image/x-icon',
  '.woff2': 'font/woff2',
};

export function staticFile(name: string, bytes: Buffer, cacheControl: string): StaticFile {
  const type = TYPES[extname(name)] ?? 'application/octet-stream';
  const etag = `W/"${hash('sha256', bytes, 'base64url').slice(0, 22)}"`;
  return { type, cacheControl, etag, bytes, gzipped: type.includes('charset') ? gzipSync(bytes) : undefined };
}

/** A single-page application, read into memory once. No request's text ever reaches the file system. */
export class StaticSite {
  private constructor(
    private readonly page: StaticFile,
    private readonly assets: ReadonlyMap<string, StaticFile>,
  ) {}

  /** Undefined if it has not been built. */
  static read(folder: string, entry: string, prefix: string): StaticSite | undefined {
    if (!existsSync(join(folder, entry))) return undefined;
    // The build's links are relative, which would break on a deep link such as /dashboard/keys/key_1.
    const html = readFileSync(join(folder, entry), 'utf8').replaceAll('"./assets/', () => `"${prefix}/assets/`);
    const assets = new Map<string, StaticFile>();
    for (const found of readdirSync(folder, { recursive: true, withFileTypes: true })) {
      const path = join(found.parentPath, found.name);
      const name = relative(folder, path);
      if (!found.isFile() || !name.startsWith('assets/')) continue;
      assets.set(name, staticFile(name, readFileSync(path), 'public, max-age=31536000, immutable'));
    }
    return new StaticSite(staticFile(entry, Buffer.from(html), 'no-cache'), assets);
  }

  /** `path` is below the prefix. The page does its own routing, so it answers for any path that is no asset. */
  find(path: string): StaticFile | undefined {
    return path.startsWith('assets/') ? this.assets.get(path) : this.page;
  }
}
