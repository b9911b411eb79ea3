import { symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from '@jest/globals';
import { scratchFolder } from '@tollgate/testing';
import { describeBinaries, findBinaries, findSystemBinaries } from './binaries.ts';

const real = findBinaries(undefined, {});

/** An installation prefix whose programs are links to a real PostgreSQL 18. */
function prefixWith(...programs: string[]) {
  const folder = scratchFolder('bin');
  for (const name of programs) symlinkSync(join(dirname(real.postgres), name), join(folder, name));
  return folder;
}

test('TOLLGATE_POSTGRES_BIN comes first, then PATH, and the npm copy last', () => {
  const [named, onPath] = [prefixWith('postgres', 'initdb'), prefixWith('postgres', 'initdb')];
  for (const TOLLGATE_POSTGRES_BIN of [named, join(named, 'postgres')]) {
    const found = findBinaries(undefined, { TOLLGATE_POSTGRES_BIN, PATH: onPath });
    expect(describeBinaries(found)).toBe(`PostgreSQL ${real.version} from ${named}`);
  }
  expect(findBinaries(undefined, { PATH: onPath })).toMatchObject({ source: 'system', initdb: join(onPath, 'initdb') });
  expect(real.source).toBe(findSystemBinaries([18], undefined, {}).binaries ? 'system' : 'npm');
});

test('a relative folder on PATH, half an installation and another major version are passed over', () => {
  const [whole, half] = [prefixWith('postgres', 'initdb'), prefixWith('postgres')];
  expect(findBinaries(undefined, { PATH: `${relative('.', whole)}:${half}` })).toEqual(real);
  expect(findSystemBinaries([99], undefined, { PATH: whole })).toEqual({
    rejected: [`${join(whole, 'postgres')} is PostgreSQL ${real.version}`],
  });
});

test('a wrong TOLLGATE_POSTGRES_BIN is refused, and nothing else is used in its place', () => {
  const find =
    (folder, majors = [18]) =>
    () =>
      findSystemBinaries(majors, undefined, { TOLLGATE_POSTGRES_BIN: folder });
  expect(find('/no/such/folder')).toThrow(/TOLLGATE_POSTGRES_BIN.*no such file/);
  expect(find(prefixWith('postgres'))).toThrow('initdb cannot be run');
  expect(find(prefixWith('postgres', 'initdb'), [99])).toThrow(`is PostgreSQL ${real.version}`);
});
