import { hash } from 'node:crypto';
import { pageHeaders } from '../../pages/page-headers.ts';
import type { StorefrontSettings } from '../../pages/storefront.ts';
import { html, Html } from './html.ts';
import { styleOf } from './style.ts';

function styleDirective(storefront?: StorefrontSettings): string {
  return `style-src 'sha256-${hash('sha256', styleOf(storefront?.palette), 'base64')}'`;
}

export const HTML_CONTENT_TYPE = 'text/html; charset=utf-8';

export const consentHeaders = (storefront?: StorefrontSettings): Record<string, string> => ({
  // No form-action: browsers apply it to every redirect that follows, and the last ones are the partner's to choose.
  ...pageHeaders(styleDirective(storefront), ...(storefront?.logo ? ["img-src 'self'"] : [])),
  // Under no-referrer a browser sends "Origin: null" with the form.
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
});

/** For response_mode=form_post, `oidc-provider` adds the hash of its one script to the empty list. */
export const PROVIDER_PAGE_HEADERS = pageHeaders(styleDirective(), 'script-src');

export function layout(brand: string, title: string, content: Html, storefront?: StorefrontSettings): string {
  const logo = storefront?.logo;
  const image = logo && html`<img src="${logo.url}" alt="${logo.wordmark && brand}" />`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · ${brand}</title>
        ${new Html(`<style>${styleOf(storefront?.palette)}</style>`)}
      </head>
      <body>
        <main>
          <div class="brand">${image}${!logo?.wordmark && brand}</div>
          ${content}
        </main>
      </body>
    </html>`.markup;
}
