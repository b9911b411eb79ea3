import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { GENERATED_FILES } from './generated-files.ts';

test.each(Object.entries(GENERATED_FILES))('%s is up to date (npm run generate)', async (path, generate) => {
  expect(readFileSync(new URL(`../${path}`, import.meta.url), 'utf8')).toBe(await generate());
});
