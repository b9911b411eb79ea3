import { expect, test } from '@jest/globals';
import { fileCycles, folderCycles } from './import-cycles.ts';

const SOURCE = 'services/keys/src/';
const imports = (...lines: string[]) =>
  lines.map((line) => line.split(' > ')).map(([from, to]) => ({ from: SOURCE + from, to: SOURCE + to }));
const nodes = (cycles) => cycles.map((cycle) => cycle.map(({ from }) => from.slice(SOURCE.length)));

test('imports that point one way pass, with files above and below the folders', () => {
  const layered = imports('index.ts > a/1.ts', 'a/1.ts > a/2.ts', 'a/2.ts > b/1.ts', 'b/1.ts > context.ts');
  expect([...fileCycles(layered), ...folderCycles(layered)]).toEqual([]);
});

test('a cycle of files is reported once', () => {
  const cyclic = imports('a/1.ts > a/2.ts', 'a/2.ts > a/3.ts', 'a/3.ts > a/1.ts', 'a/4.ts > a/1.ts');
  expect(nodes(fileCycles(cyclic))).toEqual([['a/1.ts', 'a/2.ts', 'a/3.ts']]);
});

test('folders that import each other are reported, although their files have no cycle', () => {
  const cyclic = imports('a/1.ts > b/1.ts', 'b/deep/2.ts > shared.ts', 'shared.ts > a/2.ts');
  expect(fileCycles(cyclic)).toEqual([]);
  expect(nodes(folderCycles(cyclic))).toEqual([['a/', 'b/', 'shared.ts']]);
});
