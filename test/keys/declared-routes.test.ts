import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { Controller, Get, Module } from '@nestjs/common';
import { service as billing } from '@tollgate/billing';
import {
  ACCOUNT_RESOURCES,
  ADMIN_PAGES,
  OPEN_RESOURCES,
  OPERATOR_ACCOUNT_RESOURCES,
  OPERATOR_RESOURCES,
  PUBLIC_PAGES,
} from '@tollgate/contracts';
import { service as keys } from '@tollgate/keys';
import { routesOf } from '@tollgate/service';
import { service as sessions } from '@tollgate/sessions';
import { service as webhooks } from '@tollgate/webhooks';

const routes = [keys, sessions, billing, webhooks].flatMap(({ name, modules }) =>
  routesOf(modules).map((route) => ({ service: name, ...route })),
);

const forwarded = (
  [
    ['/v1/', ACCOUNT_RESOURCES, ['account']],
    ['/v1/', OPEN_RESOURCES, ['open']],
    ['/admin/v1/', OPERATOR_RESOURCES, ['operator']],
    ['/admin/v1/accounts/:accountId/', ACCOUNT_RESOURCES, ['account', 'operator']],
    ['/admin/v1/accounts/:accountId/', OPERATOR_ACCOUNT_RESOURCES, ['operator']],
    ['', PUBLIC_PAGES, ['open']],
    ['', ADMIN_PAGES, ['open']],
  ] as const
)
  .flatMap(([base, table, kinds]) =>
    Object.entries(table).map(([name, service]) => ({ prefix: base + name, service, kinds: [...kinds] as string[] })),
  )
  .sort((a, b) => b.prefix.length - a.prefix.length);

function forwardingOf(path: string) {
  const found = forwarded.find(({ prefix }) => `${path}/`.startsWith(`${prefix}/`));
  // What lies below one account is forwarded only if a table names it.
  return found?.prefix === '/admin/v1/accounts' && path.split('/').length > 5 ? undefined : found;
}

test('every route of every service declares its authentication', () => {
  expect(routes.length).toBeGreaterThan(20);
  expect(routes.filter(({ endpoint }) => !endpoint)).toEqual([]);
});

test('a route that declares none is noticed', () => {
  @Controller()
  class Careless {
    @Get('/v1/oops') oops() {}
  }
  @Module({ controllers: [Careless] })
  class CarelessModule {}
  expect(routesOf([CarelessModule])).toEqual([{ controller: 'Careless', handler: 'oops', endpoint: undefined }]);
});

test('the gateway forwards every declared path to its service, with the check that it expects', () => {
  const wrong = routes.flatMap(({ service, endpoint }) =>
    (endpoint?.paths ?? []).filter((path) => {
      const { kind } = endpoint!.access;
      const forwarding = forwardingOf(path);
      if (kind === 'internal') return forwarding !== undefined;
      return forwarding?.service !== service || !forwarding.kinds.includes(kind);
    }),
  );
  expect(wrong).toEqual([]);
});

test('in the OpenAPI document every operation id is unique and every reference resolves', () => {
  const text = readFileSync(new URL('../../docs/openapi.json', import.meta.url), 'utf8');
  const { components } = JSON.parse(text);
  const ids = [...text.matchAll(/"operationId": "(\w+)"/g)].map(([, id]) => id);
  expect(ids).toEqual(expect.arrayContaining(['postApiKeys', 'adminPostAccountApiKeys', 'adminGetAccounts']));
  expect(ids).toEqual([...new Set(ids)]);
  const references = [...text.matchAll(/"\$ref": "#\/components\/(\w+)\/(.*?)"/g)];
  expect(references).toHaveLength(text.split('"$ref"').length - 1);
  expect(references.filter(([, kind, name]) => !components[kind!][name!]).map(([all]) => all)).toEqual([]);
});
