import type { IncomingMessage } from 'node:http';
import { finished, PassThrough } from 'node:stream';
import { Controller, Req } from '@nestjs/common';
import { actorOf, ApiError, type Operator } from '@tollgate/contracts';
import { CurrentCaller, OperatorEndpoint, ValidQuery, type ServiceRequest } from '@tollgate/service';
import { importOptions, importReport, type ImportOptions, type ImportReport } from './imports.schemas.ts';
import { KeyImporter } from './key-importer.ts';

/** Streams the body. If reading stops early the connection stays open, so that the client gets the error response. */
async function* bodyOf(request: IncomingMessage, done: AbortSignal): AsyncGenerator<Buffer> {
  const body = request.pipe(new PassThrough());
  done.addEventListener('abort', () => request.unpipe(body).resume());
  finished(request, (error) => error && body.destroy(error));
  try {
    yield* body as AsyncIterable<Buffer>;
  } catch {
    throw new ApiError('invalid_request', 'The file ended early. Nothing was imported.');
  }
}

@Controller()
export class ImportsController {
  constructor(private readonly importer: KeyImporter) {}

  @OperatorEndpoint('POST /key-imports', {
    summary: 'Import keys from another system',
    query: importOptions,
    response: importReport,
    document: {
      description: 'The body is the file itself.',
      accepts: ['text/csv', 'application/x-ndjson', 'application/yaml'],
    },
  })
  async run(
    @CurrentCaller() caller: Operator,
    @ValidQuery() options: ImportOptions,
    @Req() { raw }: ServiceRequest,
  ): Promise<ImportReport> {
    if (raw.headers['content-type']?.startsWith('multipart/')) {
      throw new ApiError(
        'invalid_request',
        'Send the file itself as the body, as curl --data-binary does, not a form.',
      );
    }
    const done = new AbortController();
    try {
      return await this.importer.run(bodyOf(raw, done.signal), options, actorOf(caller));
    } finally {
      done.abort();
    }
  }
}
