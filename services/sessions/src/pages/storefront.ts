import { Injectable } from '@nestjs/common';
import { apiDocsOf, dashboardRootOf, paletteOf, readLogo, readOpenApiFile, type Config } from '@tollgate/config';
import { Runtime, type Derived } from '@tollgate/runtime';
import { z } from 'zod';
import { staticFile, type StaticFile } from './static-site.ts';

const shades = z.object({
  primary: z.string(),
  primaryHover: z.string(),
  onPrimary: z.string(),
  accent: z.string(),
  accentWash: z.string(),
});

export const storefrontSettings = z.object({
  signUp: z.boolean(),
  docs: z.boolean(),
  logo: z.object({ url: z.string(), wordmark: z.boolean() }).optional(),
  palette: z.object({ light: shades, dark: shades }).optional(),
  links: z.object({ support: z.string(), terms: z.string(), privacy: z.string() }).partial(),
  turnstile: z.object({ siteKey: z.string(), scriptUrl: z.string() }).optional(),
});
export type StorefrontSettings = z.output<typeof storefrontSettings>;

interface Contents {
  settings: StorefrontSettings;
  logo: StaticFile | undefined;
  docs: StaticFile | undefined;
  examplePath: string | undefined;
}

function contentsOf(config: Config, hasTurnstile: boolean): Contents | undefined {
  if (!config.storefront || !config.dashboard.enabled) return undefined;
  const { signUp = false, openapi, color, links = {}, turnstile } = config.storefront;
  const logo = config.storefront.logo === undefined ? undefined : readLogo(config.storefront.logo);
  const docs = openapi === undefined ? undefined : apiDocsOf(readOpenApiFile(openapi), config);
  return {
    settings: {
      signUp,
      docs: docs !== undefined,
      logo: logo && { url: `${dashboardRootOf(config)}/dashboard/logo`, wordmark: logo.wordmark },
      palette: color === undefined ? undefined : paletteOf(color),
      links,
      turnstile: signUp && hasTurnstile ? turnstile : undefined,
    },
    logo: logo && staticFile(`logo.${logo.format}`, logo.bytes, 'no-cache'),
    docs: docs && staticFile('docs.json', Buffer.from(JSON.stringify(docs.document)), 'no-cache'),
    examplePath: config.dashboard.examplePath ?? docs?.examplePath,
  };
}

/** What the `storefront` section adds to the pages. Its files are read at the start and at each reload. */
@Injectable()
export class Storefront {
  readonly #contents: Derived<Contents | undefined>;

  constructor(runtime: Runtime) {
    this.#contents = runtime.derive((config) => contentsOf(config, Boolean(runtime.env.turnstileSecret)));
  }

  get current(): Contents | undefined {
    return this.#contents.current;
  }
}
