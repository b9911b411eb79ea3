import { requiredContext } from './required-context.ts';

export interface Scope {
  name: string;
  description: string;
  publishable: boolean;
  management: boolean;
}

export interface Storefront {
  signUp: boolean;
  docs: boolean;
  logo?: { url: string; wordmark: boolean };
  /** Colours, by the camel-case names of their CSS variables. */
  palette?: Record<'light' | 'dark', Record<string, string>>;
  links: { support?: string; terms?: string; privacy?: string };
  turnstile?: { siteKey: string; scriptUrl: string };
}

export interface Settings {
  brand: string;
  publicUrl: string;
  dashboardUrl: string;
  apiBasePath: string;
  examplePath?: string;
  /** Null if the API takes keys only as bearer tokens. */
  keyHeader: string | null;
  keyTtlSeconds: number | null;
  rotationGraceSeconds: number;
  oauth: boolean;
  scopes: Scope[];
  defaultScopes: string[];
  errorNames: Record<string, string>;
  /** Never in the console. */
  storefront?: Storefront;
}

export const [SettingsContext, useSettings] = requiredContext<Settings>('the settings');
