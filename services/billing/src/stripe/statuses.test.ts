import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { EVENT_TYPES } from './event-reference.ts';
import { meaningOf, STATUSES } from './statuses.ts';

const manual = readFileSync('docs/stripe.md', 'utf8');

test('the manual decides every status', () => {
  const section = manual.slice(manual.indexOf('## What each status means'));
  const statuses = Object.values(STATUSES).flatMap((table) => Object.keys(table));
  expect(statuses.filter((status) => !section.includes(`\`${status}\``))).toEqual([]);
});

test('the set-up steps list exactly the events that are needed', () => {
  const rows = [...manual.matchAll(/^\| `([\w.]+\.)` +\|(.*)\|$/gm)].filter(([, object]) => !object!.startsWith('v1.'));
  const listed = rows.flatMap(([, object, events]) =>
    [...events!.matchAll(/`(.+?)`/g)].map(([, event]) => object! + event),
  );
  expect(listed.sort()).toEqual(EVENT_TYPES.toSorted());
});

test.each(['hibernating', 'constructor', null])('the status %p is unknown', (status) => {
  expect(meaningOf('subscription', status)).toBe('unknown');
});
