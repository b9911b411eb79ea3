import type { FastifyReply, FastifyRequest } from 'fastify';
import type { StaticFile } from './static-site.ts';

export function sendFile(file: StaticFile, { headers }: FastifyRequest, reply: FastifyReply): void {
  reply.headers({ 'Cache-Control': file.cacheControl, ETag: file.etag, Vary: 'Accept-Encoding' });
  if (headers['if-none-match']?.includes(file.etag)) return void reply.status(304).send();
  const gzipped = /\bgzip\b(?!;\s*q=0(?!\.0*[1-9]))/.test(headers['accept-encoding'] ?? '') && file.gzipped;
  if (gzipped) reply.header('Content-Encoding', 'gzip');
  void reply.type(file.type).send(gzipped || file.bytes);
}
