import { requiredContext } from './required-context.ts';

export interface Scope {
  name: string;
  description: string;
  publishable: boolean;
  management: boolean;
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
}

export const [SettingsContext, useSettings] = requiredContext<Settings>('the settings');
