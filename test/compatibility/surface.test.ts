import { beforeAll, describe, expect, test } from '@jest/globals';
import { RELEASES } from './releases.ts';
import { surfaceBreaks } from './surface-breaks.ts';
import { readSurface } from './surface.ts';

describe('the public surface', () => {
  let current;
  beforeAll(async () => void (current = JSON.parse(JSON.stringify(await readSurface()))));

  test.each(RELEASES)('holds all that $commit had', ({ surface }) => {
    expect(surfaceBreaks(surface, current)).toEqual([]);
  });
});

describe('the comparison', () => {
  const released = RELEASES.find(({ commit }) => commit === '8b205e1').surface;
  const credits = (s) => s.openApi.paths['/admin/v1/accounts/{accountId}/credits'].post;
  const request = (s) => credits(s).requestBody.content['application/json'].schema;
  const response = (s) => credits(s).responses[201].content['application/json'].schema.properties.data;
  const route = (s) => s.settings.properties.routes.items;

  function breaksAfter(change) {
    const changed = JSON.parse(JSON.stringify(released));
    change(changed);
    return surfaceBreaks(released, changed);
  }

  test.each([
    ['GET /v1/usage is gone', (s) => delete s.openApi.paths['/v1/usage']],
    ['operationId was', (s) => (credits(s).operationId = 'other')],
    ['security adminToken is gone', (s) => (credits(s).security = [{ other: [] }])],
    ['header:Idempotency-Key is gone', (s) => credits(s).parameters.pop()],
    ['.note is now required', (s) => request(s).required.push('note')],
    ['.note has a stricter maxLength', (s) => request(s).properties.note.maxLength--],
    ['.note has a stricter pattern', (s) => (request(s).properties.note.pattern = '^\\w*$')],
    ['.data.balanceMinor is gone', (s) => delete response(s).properties.balanceMinor],
    ['.data.createdAt may now be absent', (s) => response(s).required.pop()],
    ['.data.amountMinor can no longer be of type integer', (s) => (response(s).properties.amountMinor.type = 'string')],
    ['.data.kind can no longer be "write_off"', (s) => response(s).properties.kind.enum.pop()],
    ['settings.routes[].cost is gone', (s) => delete route(s).properties.cost],
    ['settings.routes[].cost has another default', (s) => route(s).properties.cost.default++],
    ['chartValues.global.* can no longer be', (s) => (s.chartValues.properties.global.additionalProperties = false)],
    ['chartValues.defaults.replicas is gone', (s) => delete s.chartValues.definitions.service.properties.replicas],
    ['events key.revoked.more is now required', (s) => s.events['key.revoked'].required.push('more')],
    ['tollgate restore --clear-redis is gone', (s) => delete s.commands['tollgate restore'].options['--clear-redis']],
    ['tollgate start needs more arguments', (s) => s.commands['tollgate start'].arguments.push({ required: true })],
    ['DATABASE_URL_FILE is gone', (s) => delete s.environmentVariables.DATABASE_URL_FILE],
    ['key_revoked was 401, and is 403', (s) => (s.errorStatuses.key_revoked = 403)],
    ['tollgate_requests_total is gone', (s) => delete s.metrics.tollgate_requests_total],
    ['./browser SessionOptions is gone', (s) => delete s.clientExports['./browser'].SessionOptions],
    ['keys/billing-0000000000110 was', (s) => (s.migrations['keys/billing-0000000000110'] = 'edited')],
  ])('reports "%s"', (message, change) => {
    expect(breaksAfter(change)).toContainEqual(expect.stringContaining(message));
  });

  test('allows additions and wider rules', () => {
    const widen = (s) => {
      s.openApi.paths['/v1/more'] = s.openApi.paths['/v1/usage'];
      Object.assign(request(s).properties.note, { maxLength: 500, pattern: '^[^\\n]*$' });
      request(s).properties.more = { type: 'string' };
      response(s).properties.kind.enum.push('more');
      response(s).required.push('more');
      route(s).properties.cost = { default: 1, anyOf: [route(s).properties.cost, { type: 'object' }] };
      s.commands['tollgate start'].options['--more'] = {};
      s.errorStatuses.more = 400;
    };
    expect(breaksAfter(widen)).toEqual([]);
  });
});
