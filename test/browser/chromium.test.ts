import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { CHECKOUT, launchChromium, ProductProcess, scratchFolder, twoPorts, until } from '@tollgate/testing';
import { MINUTE, useSetting } from './setting.ts';

/** A static site: an empty page, and the built client. */
const website = createServer(({ url }, response) => {
  if (!url.endsWith('.js')) return response.writeHead(200, { 'content-type': 'text/html' }).end('<!doctype html>');
  const file = join(CHECKOUT, 'libs/client/dist', url.replace('/site', ''));
  response.writeHead(200, { 'content-type': 'text/javascript' }).end(readFileSync(file));
});
let browser;

beforeAll(async () => {
  await once(website.listen(0, '127.0.0.1'), 'listening');
  browser = await launchChromium();
});
afterAll(async () => {
  await browser?.close();
  website.close().closeAllConnections();
});

const it = useSetting({
  sessions: { visitorRateLimits: [{ limit: 10, window: '1d' }] },
  config: () => ({ routes: [{ path: '/site', upstream: `http://127.0.0.1:${website.address().port}`, auth: 'none' }] }),
});

async function openSite(origin) {
  const site = await it.site({ allowedOrigins: [origin] });
  const page = await browser.newPage();
  const visit = { site, page, challenges: 0 };
  await page.exposeFunction('challenge', ({ action, cData }) => {
    visit.challenges++;
    return it.turnstile.solve({ hostname: new URL(origin).hostname, action, cdata: cData });
  });
  await page.goto(`${origin}/site/`);
  const settings = JSON.stringify({ baseUrl: it.tollgate.url, publishableKey: site.rawKey });
  await page.evaluate(`import('./browser.js').then(({ createSession }) => {
    window.session = createSession({ ...${settings}, challenge });
  })`);
  const call = (path, init) =>
    page.evaluate(
      async ([path, init]) => {
        const response = await session.fetch(path, init);
        return { status: response.status, headers: Object.fromEntries(response.headers), json: await response.json() };
      },
      [path, init],
    );
  return Object.assign(visit, { call, token: () => page.evaluate(() => session.token()) });
}

const anotherOrigin = () => `http://localhost:${website.address().port}`;

test.each([
  ['another origin', anotherOrigin, anotherOrigin],
  ["the gateway's own origin", () => it.tollgate.url, () => undefined],
])('a page on %s mints, calls, is refreshed, streams, reads errors and is cut off', async (_, origin, sentOrigin) => {
  const visit = await openSite(origin());
  const { site, page, call, token } = visit;
  const read = await call('/events');
  expect([read.json.headers['tollgate-key'], read.json.headers.origin]).toEqual([site.keyId, sentOrigin()]);
  const change = { method: 'PUT', headers: { 'content-type': 'application/json', 'x-mine': '1' }, body: '{"a":1}' };
  expect((await call('/events', change)).json).toMatchObject({ method: 'PUT', body: '{"a":1}' });

  const first = await token();
  await it.tollgate.advanceClock(8 * MINUTE);
  const { headers } = await call('/events');
  expect(headers['x-session-token']).not.toBe(first);
  expect(await token()).toBe(headers['x-session-token']);
  await it.tollgate.advanceClock(8 * MINUTE);
  expect([(await call('/events')).status, visit.challenges]).toEqual([200, 1]);

  const echoes = await page.evaluate(async () => {
    const sockets = [await session.webSocket('/events'), await session.webSocket('/events', ['chat'])];
    window.closings = sockets.map((one) => new Promise((done) => (one.onclose = (e) => done([e.code, e.reason]))));
    const echo = (socket) =>
      new Promise((resolve, reject) => {
        socket.onopen = () => socket.send('hello');
        socket.onmessage = ({ data }) => resolve(data);
        socket.onerror = reject;
      });
    return [...(await Promise.all(sockets.map(echo))), sockets[1].protocol];
  });
  expect(echoes).toEqual(['hello', 'hello', 'chat']);

  expect(await call('/drafts')).toMatchObject({ status: 403, json: { success: false, error: 'insufficient_scope' } });
  expect(await page.context().storageState({ indexedDB: true })).toEqual({ cookies: [], origins: [] });
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);

  await it.tollgate.adminOrThrow('DELETE', site.keyPath);
  expect(await call('/events')).toMatchObject({ status: 401, json: { error: 'session_revoked' } });
  expect(await page.evaluate(() => Promise.all(closings))).toEqual(Array(2).fill([1008, 'session_revoked']));
  const minting = () => (session.reset(), session.token().catch(({ code }) => code));
  expect(await page.evaluate(minting)).toBe('key_revoked');
});

test('a script on another origin reads the rate limits and Retry-After', async () => {
  const { call } = await openSite(anotherOrigin());
  for (let left = 9; left >= 0; left--)
    expect((await call('/events')).headers['x-ratelimit-remaining']).toBe(`${left}`);
  const { status, headers, json } = await call('/events');
  expect([status, json.error]).toEqual([429, 'rate_limited']);
  expect(Number(headers['retry-after'])).toBeGreaterThan(0);
});

test("the demo's page shows a mint, a call, a refresh and errors", async () => {
  const clock = join(scratchFolder(), 'clock');
  writeFileSync(clock, '0');
  const args = ['start', '--demo', '--data-dir', scratchFolder()];
  const demo = new ProductProcess(args, { TEST_CLOCK_FILE: clock }, await twoPorts());
  try {
    await demo.start();
    const [url] = await until(() => /http:\S+\/demo(?= )/.exec(demo.lines.join('\n')));
    const page = await browser.newPage();
    const requested = new Set();
    page.on('request', (request) => requested.add(new URL(request.url()).origin));
    await page.goto(url);
    const press = async (name, shown) => {
      await page.getByRole('button', { name }).click();
      await page.getByText(shown).first().waitFor();
    };
    await press('Mint a session', 'Minted.');
    await press('Get forecasts', 'Lagos');
    writeFileSync(clock, '10000');
    demo.signal('SIGUSR2');
    await until(() => demo.lines.includes('clock offset 10000'));
    await page.clock.setSystemTime(Date.now() + 10_000);
    await press('Call and refresh', 'Refreshed:');
    await press('Use the bare key', 'session_required');
    await press("List the account's keys", 'credential_not_allowed');
    expect([...requested]).toEqual([demo.url]);
  } finally {
    await demo.stop();
  }
});
