import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { serializeRequestHead } from './request.ts';
import { ResponseParser } from './response-parser.ts';

const RUNS = { seed: 20_261_221, numRuns: 300 };
const field = fc.tuple(fc.stringMatching(/^X-[A-Za-z0-9]{1,8}$/), fc.stringMatching(/^[!-~\xa1-\xff]{0,12}$/));
const response = fc.record({
  informational: fc.array(fc.constantFrom(100, 102, 103, 199), { maxLength: 2 }),
  status: fc.constantFrom(200, 404, 503),
  fields: fc.array(field, { maxLength: 80, size: 'max' }),
  chunks: fc.array(fc.stringMatching(/^[\0-\xff]{1,30}$/), { maxLength: 4 }),
  chunked: fc.boolean(),
});
const cuts = fc.array(fc.nat(), { maxLength: 6 });

function framingOf({ chunks, chunked }) {
  return chunked ? ['Transfer-Encoding', 'chunked'] : ['Content-Length', String(chunks.join('').length)];
}

function bytesOf(sent) {
  const { informational, status, fields, chunks, chunked } = sent;
  const early = informational.map((code) => `HTTP/1.1 ${code} Soon\r\nLink: </a>\r\n\r\n`);
  const lines = [...fields, framingOf(sent)].map(([name, value]) => `${name}: ${value}\r\n`);
  const body = chunked
    ? [...chunks.map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`), '0\r\nX-Trailer: 1\r\n\r\n']
    : chunks;
  return Buffer.from([...early, `HTTP/1.1 ${status} Fine\r\n`, ...lines, '\r\n', ...body].join(''), 'latin1');
}

/** Through one buffer that is overwritten, as a connection does. */
function readInPieces(reader, bytes, positions) {
  const ends = [...new Set([...positions.map((at) => 1 + (at % bytes.length)), bytes.length])].sort((a, b) => a - b);
  const all = [];
  reader.expect('GET', false);
  for (const [index, end] of ends.entries()) {
    const piece = Buffer.from(bytes.subarray(ends[index - 1] ?? 0, end));
    all.push(reader.read(piece));
    piece.fill(0);
    if (all.at(-1).ended || all.at(-1).error) break;
  }
  const heads = all.flatMap(({ head }) => head ?? []);
  return { ...all.at(-1), heads, body: Buffer.concat(all.flatMap(({ chunks }) => chunks)).toString('latin1') };
}

function withReader(use) {
  const reader = new ResponseParser();
  try {
    use(reader);
  } finally {
    reader.close();
  }
}

test('responses on one connection read the same wherever their bytes are cut', () => {
  const property = fc.property(fc.array(fc.tuple(response, cuts), { minLength: 1, maxLength: 3 }), (all) =>
    withReader((reader) => {
      for (const [sent, positions] of all) {
        const read = readInPieces(reader, bytesOf(sent), positions);
        expect(read).toMatchObject({ ended: true, reusable: true, error: undefined, body: sent.chunks.join('') });
        expect(read.heads.map(({ status, fields }) => [status, ...fields])).toEqual([
          [sent.status, ...sent.fields.flat(), ...framingOf(sent)],
        ]);
      }
    }),
  );
  fc.assert(property, RUNS);
});

test('what follows a response is no part of it, and ends the use of the connection', () => {
  const property = fc.property(response, response, fc.nat(), fc.boolean(), (sent, extra, length, junk) =>
    withReader((reader) => {
      const more = junk ? Buffer.from('junk') : bytesOf(extra);
      const some = length % 2 ? more : more.subarray(0, 1 + (length % more.length));
      const read = readInPieces(reader, Buffer.concat([bytesOf(sent), some]), []);
      expect(read).toMatchObject({ ended: true, reusable: false, error: undefined, body: sent.chunks.join('') });
      expect([...read.head.fields]).toEqual([...sent.fields.flat(), ...framingOf(sent)]);
    }),
  );
  fc.assert(property, RUNS);
});

test('a response that is cut short never ends well', () => {
  const property = fc.property(response, fc.nat(), (sent, length) =>
    withReader((reader) => {
      const bytes = bytesOf(sent);
      expect(readInPieces(reader, bytes.subarray(0, 1 + (length % (bytes.length - 1))), []).ended).toBe(false);
      expect(reader.finish()).toMatchObject({ ended: false, error: { code: 'ECONNRESET' } });
    }),
  );
  fc.assert(property, RUNS);
});

test('a damaged response gives at most one head, and either an end or an error', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 0, max: 255 })), { minLength: 1, maxLength: 3 });
  const property = fc.property(response, damage, cuts, (sent, changes, positions) =>
    withReader((reader) => {
      const bytes = bytesOf(sent);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      const read = readInPieces(reader, bytes, positions);
      const last = read.ended || read.error ? read : reader.finish();
      expect(last.ended).toBe(last.error === undefined);
      expect(last.ended ? [1] : [0, 1]).toContain(read.heads.length);
    }),
  );
  fc.assert(property, RUNS);
});

test.each([
  ['path', { path: '/a HTTP/1.1\r\nX: 1' }],
  ['host', { host: 'api\r\nX: 1' }],
  ['name', { headers: ['X\r\nY', '1'] }],
  ['value', { headers: ['X', '1\nY: 2'] }],
  ['value that is cut to a line break', { headers: ['X', '1\u010aY: 2'] }],
])('a request with a %s that would add a line is not written', (_name, fields) => {
  const request = { method: 'GET', path: '/a', host: 'api', headers: ['X', '1'], webSocket: false };
  expect(serializeRequestHead(request)).toBe('GET /a HTTP/1.1\r\nhost: api\r\nconnection: keep-alive\r\nX: 1\r\n\r\n');
  expect(() => serializeRequestHead({ ...request, ...fields })).toThrow();
});
