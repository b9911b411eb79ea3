import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parse, stringify } from 'yaml';
import { z } from 'zod';
import { configJsonSchema, loadConfigFile, parseConfig, SetupError } from '../index.ts';

const folder = mkdtempSync(join(tmpdir(), 'tollgate-config-'));
const path = join(folder, 'tollgate.yaml');
afterAll(() => rmSync(folder, { recursive: true }));

function load(contents: string | Buffer) {
  writeFileSync(path, contents);
  return loadConfigFile(path);
}

function problems(action: () => unknown) {
  try {
    action();
    return [];
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return error.message.replaceAll(`${path}:`, '').split('\n  ').slice(1);
  }
}

const SAMPLE = `scopes:
  events.read: { description: Événements, publishable: true }
plans:
  free: { billing: free, rateLimits: [{ limit: 600, window: 1m }] }
  prepaid: { billing: credits, currency: NGN, pricePerCall: 500 }
routes:
  - &events
    path: /events
    methods: [get]
    upstream: http://127.0.0.1:9000/
    scopes: [events.read]
  - { path: /status, upstream: 'http://127.0.0.1:9000', auth: none }
`;
const route = { path: '/a', upstream: 'http://127.0.0.1:9000' };

describe('the configuration file', () => {
  test('gets its defaults, and may reuse an anchor', () => {
    const { routes, keys } = load(`${SAMPLE}  - { <<: *events, path: /more }`);
    expect(routes[2]).toMatchObject({ path: '/more', methods: ['GET'], timeout: 30_000, scopes: ['events.read'] });
    expect(keys.rotationGrace).toBe(300_000);
  });

  test.each<[string, string | Buffer]>([
    ['with a BOM', `\ufeff${SAMPLE}`],
    ['with CRLF', SAMPLE.replaceAll('\n', '\r\n')],
    ['as UTF-16 LE', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
    ['as UTF-16 BE', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le').swap16()],
    ['as UTF-16 with no BOM', Buffer.from(SAMPLE, 'utf16le')],
    ['as JSON with tabs', JSON.stringify(parse(SAMPLE), null, '\t')],
  ])('reads the same %s', (_how, contents) => {
    expect(load(contents)).toEqual(load(SAMPLE));
  });

  test('in a legacy code page is refused with the line, not guessed at', () => {
    expect(() => load(Buffer.from(SAMPLE, 'latin1'))).toThrow('line 2 is not valid UTF-8');
  });

  test('is refused with every problem, its line and a suggestion', () => {
    const text = `defaultPlan: fre
plans:
  free: { billing: credit }
routes:
  - path: /events
    upstraem: http://127.0.0.1:9000
    timeout: 30
    scopes:
      - keys.raed
    cost: -1
keys:
errors: { key_revokd: GONE }`;
    expect(problems(() => load(text))).toEqual([
      '1: defaultPlan names "fre", which is not a plan. Did you mean free?',
      '3: plans.free.billing must be one of free, credits, subscription. Did you mean credits?',
      '5: routes[0].upstream is missing. It must be an http:// or https:// URL, or the name of an upstream',
      '6: routes[0].upstraem is not a setting. Did you mean upstream?',
      '7: routes[0].timeout must be a duration such as 500ms, 30s, 5m, 8h or 90d',
      '9: routes[0].scopes[0] names "keys.raed", which is not declared under scopes. Did you mean keys.read?',
      '10: routes[0].cost must be at least 0',
      '11: keys is empty. It must be a group of "name: value" settings',
      '12: errors.key_revokd is not an error code. Did you mean key_revoked?',
    ]);
  });

  const laughs = Array.from({ length: 9 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`);
  test.each([
    ['nothing', '', /routes is missing/],
    ['a list', '- a', /The configuration must be a group/],
    ['a repeated name', 'brand: A\nbrand: B', /:2: .*unique/],
    ['a tab', 'routes:\n\t- path: /', /:2: Tabs/],
    ['a no-break space', 'brand:\u00a0A\nroutes: []', /:1: .*no-break space/],
    ['two documents', 'brand: A\n---\nbrand: B', /:2: A second document/],
    ['an unknown tag', 'brand: !env BRAND', /:1: .*tag/],
    ['an unknown alias', 'brand: A\nroutes: *none', /:2: .*none/],
    ['exploding aliases', `a0: &a0 x\n${laughs.join('\n')}`, /aliases expand/],
    ['itself', 'routes: &r [*r]', /more than 500000 values|aliases expand/],
    ['endless nesting', '['.repeat(20_000), /nested too deeply/],
    ['too much', '#'.repeat(2_000_001), /larger than the limit of 2000 kB/],
  ])('that holds %s is refused', (_what, text, message) => {
    expect(() => load(text)).toThrow(message);
  });

  test('that cannot be read is named', () => {
    expect(() => loadConfigFile(folder)).toThrow(`${folder}: it is a folder`);
    expect(() => loadConfigFile(join(folder, 'none'))).toThrow('no such file');
  });

  const paid = { billing: 'subscription', stripePrices: ['price_1'] };
  test.each<[object, RegExp]>([
    [{ plans: { pro: paid } }, /^defaultPlan is missing.*pro$/],
    [{ defaultPlan: 'constructor' }, /not a plan/],
    [{ plans: { free: paid, pro: paid } }, /^plans.pro.stripePrices\[0\] is also a price of the plan "free"/],
    [{ scopes: { 'keys.read': {} } }, /built-in scope/],
    [{ keys: { defaultScopes: ['nope'] } }, /^keys.defaultScopes\[0\] names "nope"/],
    [{ keys: { hosts: { live: ['a.test'], test: ['A.test'] } } }, /also a live host/],
    [{ routes: [route, { ...route, path: '/a/', methods: ['PUT'] }] }, /methods overlap/],
    [{ routes: ['get', 'HEAD'].map((method) => ({ ...route, methods: [method] })) }, /methods overlap/],
    [{ routes: [route, { ...route, path: '/A' }] }, /only by case/],
    [{ routes: [{ ...route, auth: 'none', scopes: ['keys.read'] }] }, /auth is none/],
  ])('contradicts itself in %j', (change, message) => {
    expect(problems(() => parseConfig({ routes: [route], ...change }))).toEqual([expect.stringMatching(message)]);
  });

  test('may split one path by method', () => {
    const routes = ['GET', 'POST'].map((method) => ({ ...route, methods: [method] }));
    expect(parseConfig({ routes }).routes).toHaveLength(2);
  });

  test('with any value in any place has the same problems as a file and as a value', () => {
    const placesIn = (value: any): string[][] =>
      typeof value === 'object'
        ? Object.keys(value).flatMap((key) => [[key], ...placesIn(value[key]).map((rest) => [key, ...rest])])
        : [];
    const place = fc.constantFrom(...placesIn(parse(SAMPLE)));
    const property = fc.property(place, fc.jsonValue({ maxDepth: 2 }), (steps, value) => {
      const config = parse(SAMPLE);
      steps.slice(0, -1).reduce((parent, step) => parent[step], config)[steps.at(-1)!] = value;
      const inFile = problems(() => load(stringify(config))).map((line) => line.replace(/^[1-9]\d*: /, ''));
      expect(inFile.sort()).toEqual(problems(() => parseConfig(config)).sort());
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('has a JSON Schema that takes a good file and refuses a misspelt one', () => {
    const schema = z.fromJSONSchema(configJsonSchema());
    expect(schema.safeParse(parse(SAMPLE)).error).toBeUndefined();
    expect(schema.safeParse(parse(SAMPLE.replace('methods', 'method'))).success).toBe(false);
  });
});
