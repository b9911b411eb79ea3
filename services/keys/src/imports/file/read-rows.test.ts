import { Readable } from 'node:stream';
import { expect, test } from '@jest/globals';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { Warnings } from '../warnings.ts';
import { Columns } from './columns.ts';
import { readRows } from './read-rows.ts';

const name = fc
  .string({ unit: fc.constantFrom('a', 'é', '語', '😀', ',', ';', '"', '\t', '|', '\n') })
  .map((text) => `<${text}>`);

test('rows read back whatever the format, the encoding, the line ending and the size of the chunks', async () => {
  const saving = fc.record({
    names: fc.array(name, { minLength: 1, maxLength: 4 }),
    delimiter: fc.constantFrom(',', ';', '\t', '|', undefined),
    ending: fc.constantFrom('\n', '\r\n', '\r'),
    encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be'),
    addBOM: fc.boolean(),
    chunkSize: fc.integer({ min: 7, max: 300 }),
  });
  await fc.assert(
    fc.asyncProperty(saving, async ({ names, delimiter, ending, encoding, addBOM, chunkSize }) => {
      // The first rows fill the part of the file that is read at once.
      const records = [...Array<string>(3).fill('x'.repeat(45_000)), ...names].map((text, index) => ({
        key: `key-${index}`,
        plan: '',
        name: text,
      }));
      const text = delimiter
        ? stringify(records, { header: true, delimiter, record_delimiter: ending, quoted_match: /\n|\t/ })
        : records.map((record) => JSON.stringify(record)).join(ending);
      const bytes = iconv.encode(text, encoding, { addBOM });
      const chunks = [bytes.subarray(0, -600)];
      for (let start = bytes.length - 600; start < bytes.length; start += chunkSize)
        chunks.push(bytes.subarray(start, start + chunkSize));
      const rows = [];
      for await (const row of await readRows(Readable.from(chunks), {
        columns: new Columns(),
        warnings: new Warnings(),
      }))
        rows.push(row);
      expect(rows).toEqual(records.map((cells, index) => ({ row: index + (delimiter ? 2 : 1), cells })));
    }),
    { seed: 7, numRuns: 30, endOnFailure: true },
  );
});
