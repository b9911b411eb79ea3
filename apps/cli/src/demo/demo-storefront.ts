import { join } from 'node:path';
import type { ConfigInput } from '@tollgate/config';

const file = (name: string): string => join(import.meta.dirname, 'demo-storefront', name);

export function demoStorefront(turnstileScriptUrl: string): ConfigInput['storefront'] {
  return {
    signUp: true,
    openapi: file('openapi.yaml'),
    logo: file('logo.svg'),
    color: '#0a7d5a',
    links: { support: 'mailto:help@example.com', terms: 'https://example.com/terms' },
    turnstile: { siteKey: 'demo', scriptUrl: turnstileScriptUrl },
  };
}

export function storefrontLines(publicUrl: string, dataDir: string): string[] {
  return [
    `API docs   ${publicUrl}/dashboard/docs`,
    `Pricing    ${publicUrl}/dashboard/pricing`,
    `           (sign up there; without SMTP_URL the mail with your link is written to ${join(dataDir, 'mail')})`,
  ];
}
