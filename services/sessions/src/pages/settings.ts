import { dashboardUrlOf, isOAuthOn, type Config } from '@tollgate/config';
import { MANAGEMENT_SCOPES } from '@tollgate/contracts';
import { z } from 'zod';
import { storefrontSettings } from './storefront.ts';

const scope = z.object({
  name: z.string(),
  description: z.string(),
  publishable: z.boolean(),
  management: z.boolean(),
});
export type DescribedScope = z.output<typeof scope>;

/** Served without authentication, so it must hold nothing secret. */
export const pageSettings = z.object({
  brand: z.string(),
  publicUrl: z.string(),
  dashboardUrl: z.string(),
  apiBasePath: z.string(),
  examplePath: z.string().optional(),
  keyHeader: z.string().nullable(),
  keyTtlSeconds: z.number().nullable(),
  rotationGraceSeconds: z.number(),
  oauth: z.boolean(),
  scopes: z.array(scope),
  defaultScopes: z.array(z.string()),
  keyPrefixes: z.record(z.string(), z.string()),
  errorNames: z.record(z.string(), z.string()),
  storefront: storefrontSettings.optional(),
});
export type PageSettings = z.output<typeof pageSettings>;

export function describedScopes({ scopes }: Config): DescribedScope[] {
  return [
    ...Object.entries(scopes).map(([name, settings]) => ({ name, ...settings, management: false })),
    ...Object.entries(MANAGEMENT_SCOPES).map(([name, description]) => ({
      name,
      description,
      publishable: false,
      management: true,
    })),
  ];
}

export function settingsOf(config: Config): PageSettings {
  return {
    brand: config.brand,
    publicUrl: config.publicUrl,
    dashboardUrl: dashboardUrlOf(config),
    apiBasePath: config.management.basePath,
    examplePath: config.dashboard.examplePath,
    keyHeader: config.keys.headers[0] ?? null,
    keyTtlSeconds: config.keys.defaultTtl === 'never' ? null : config.keys.defaultTtl / 1_000,
    rotationGraceSeconds: config.keys.rotationGrace / 1_000,
    oauth: isOAuthOn(config),
    scopes: describedScopes(config),
    defaultScopes: config.keys.defaultScopes,
    keyPrefixes: config.keys.prefixes,
    errorNames: config.errors,
  };
}
