import { randomUUID } from 'node:crypto';
import { request } from 'node:http';
import Anthropic from '@anthropic-ai/sdk';
import { expect } from '@jest/globals';
import { Installation, send, until } from '@tollgate/testing';
import OpenAI from 'openai';
import { startModelApi } from './model-api.ts';

export const CHAT = '/v1/chat/completions';
export const ASK = { model: 'small-1', max_tokens: 20, messages: [{ role: 'user', content: 'Count.' }] };
/** In minor units, for the usual reply: 40 tokens of input at 0.01, 60 cached at 0.001, and 7 of output at 1. */
export const USUAL_COST = 7.46;
/** What `body` holds for its input, and what it is charged if that has to be estimated. */
export const inputHold = (body) => JSON.stringify(body).length * 0.01;
export const inputEstimate = (body) => Math.ceil(JSON.stringify(body).length / 4) * 0.01;

const prices = [
  { meter: 'input_tokens', model: 'small-*', amount: 10, per: 1_000 },
  { meter: 'cached_input_tokens', model: 'small-*', amount: 1, per: 1_000 },
  { meter: 'output_tokens', model: 'small-*', amount: 1 },
  { meter: 'input_tokens', model: 'embed', amount: 1, per: 1_000 },
  { meter: 'pages', amount: 0.5 },
  { meter: 'words', amount: 0.25 },
];
const prepaid = { billing: 'credits', currency: 'usd', prices };

function configFor(url) {
  const upstream = 'api';
  return {
    upstreams: { api: { urls: [url], headers: { Authorization: 'Bearer upstream-secret' } } },
    keys: { defaultScopes: ['usage.read'] },
    outages: { creditAllowanceCalls: 3 },
    limits: { maxBodySize: '34MB' },
    defaultPlan: 'prepaid',
    plans: {
      prepaid,
      perCall: { ...prepaid, pricePerCall: 0.5 },
      fractions: { billing: 'credits', currency: 'usd', pricePerCall: 0.29 },
      single: { ...prepaid, maxConcurrent: 1 },
      daily: { billing: 'free', quota: { limit: 200, per: 'day', meter: 'tokens' } },
    },
    routes: [
      { path: '/v1', upstream, testUpstream: upstream, protocol: 'openai' },
      { path: '/v1/messages', upstream, protocol: 'anthropic' },
      { path: '/hasty', upstream, protocol: 'openai', timeout: '2s', idleTimeout: '2s' },
      { path: '/extract', upstream, meters: { pages: { header: 'X-Pages', hold: 50 } } },
      { path: '/count', upstream, meters: { words: { json: 'usage.words', hold: 40 } } },
      { path: '/hundredfold', upstream, cost: 100 },
      { path: '/', upstream },
    ],
  };
}

export async function startFixture(options = {}) {
  const api = await startModelApi();
  const tollgate = await Installation.start({ config: configFor(api.url), ...options });

  /** A call whose response the test writes, as `upstream`, and reads as `received`. */
  async function open(key, path, body, gateway = 0) {
    const name = randomUUID();
    const headers = { 'x-api-key': key, 'x-manual': name, 'content-type': 'application/json' };
    const call = {
      received: '',
      status: undefined,
      closed: false,
      upstream: undefined,
      leave: () => void sent.destroy(),
    };
    const sent = request(
      tollgate.gateways[gateway].url + path,
      { method: 'POST', headers, agent: false },
      (response) => {
        call.status = response.statusCode;
        response.on('data', (part) => (call.received += part)).on('error', () => undefined);
      },
    );
    sent
      .on('error', () => undefined)
      .on('close', () => (call.closed = true))
      .end(JSON.stringify(body));
    await until(() => (call.upstream = api.manual.get(name)) ?? call.closed);
    if (!call.upstream) throw new Error(`The call was refused: ${call.received}`);
    return call;
  }

  async function customer({ credit = 1_000, plan = 'prepaid', ...fields } = {}) {
    const accountId = await tollgate.createAccount({ plan });
    if (plan !== 'daily')
      await tollgate.adminOrThrow('POST', `/accounts/${accountId}/credits`, { amountMinor: credit });
    const { rawKey: key, keyId } = await tollgate.createKey(fields, accountId);
    const usage = () => tollgate.adminOrThrow('GET', `/accounts/${accountId}/usage`);
    const attempts = [];
    const counting = (...args) => fetch(...args).then((response) => (attempts.push(response.status), response));
    return {
      accountId,
      key,
      keyId,
      usage,
      /** The status of every request that the two SDKs made. */
      attempts,
      openai: new OpenAI({ apiKey: key, baseURL: `${tollgate.url}/v1`, fetch: counting }),
      anthropic: new Anthropic({ apiKey: key, authToken: null, baseURL: tollgate.url, fetch: counting }),
      call: (path, body, more) => tollgate.call(path, { key, body, ...more }),
      open: (path, body, gateway) => open(key, path, body, gateway),
      revoke: () => tollgate.adminOrThrow('DELETE', `/accounts/${accountId}/api-keys/${keyId}`),
      upstreamRequests: () => api.seen.filter(({ headers }) => headers['tollgate-account'] === accountId),
      /** Waits until exactly this much is spent and held. */
      expectSpent: (spent, held = 0) =>
        until(async () => {
          const { creditsBalanceExact, heldExact } = await usage();
          const exact = (amount) => Number(amount.toFixed(6));
          expect([Number(creditsBalanceExact), Number(heldExact)]).toEqual([exact(credit - spent), exact(held)]);
          return true;
        }),
    };
  }

  const metric = async (series, gateway = 0) => {
    const { text } = await send(tollgate.gateways[gateway].adminUrl, '/metrics');
    return Number(
      text
        .split('\n')
        .find((line) => line.startsWith(`${series} `))
        ?.slice(series.length) ?? 0,
    );
  };
  /** Options for an SDK call, and the response that the test then writes for it. */
  const manually = () => {
    const name = randomUUID();
    return { options: { headers: { 'x-manual': name } }, upstream: () => until(() => api.manual.get(name)) };
  };
  return { api, tollgate, customer, metric, manually, close: () => Promise.all([tollgate.close(), api.close()]) };
}
