// The least that a proxy on node:http and undici can do. It checks nothing, and passes on one header of the reply.
import { createServer } from 'node:http';
import { Pool } from 'undici';

const [port, upstream = ''] = process.argv.slice(2);
const pool = new Pool(upstream, { headersTimeout: 0, bodyTimeout: 0 });

createServer((request, response) => {
  pool.dispatch(
    { path: request.url ?? '/', method: 'GET' },
    {
      onRequestStart: () => undefined,
      onResponseStart: (_, status, headers) =>
        response.writeHead(status, ['Content-Length', String(headers['content-length'])]),
      onResponseData: (_, chunk) => response.write(chunk),
      onResponseEnd: () => response.end(),
      onResponseError: () => response.destroy(),
    },
  );
}).listen(Number(port), '127.0.0.1', () => console.log('listening'));
