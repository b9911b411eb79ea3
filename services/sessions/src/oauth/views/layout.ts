import { hash } from 'node:crypto';
import { pageHeaders } from '../../pages/page-headers.ts';
import { html, Html } from './html.ts';
import { STYLE } from './style.ts';

const STYLE_DIRECTIVE = `style-src 'sha256-${hash('sha256', STYLE, 'base64')}'`;

export const HTML_CONTENT_TYPE = 'text/html; charset=utf-8';

export const CONSENT_HEADERS = {
  // No form-action: browsers apply it to every redirect that follows, and the last ones are the partner's to choose.
  ...pageHeaders(STYLE_DIRECTIVE),
  // Under no-referrer a browser sends "Origin: null" with the form.
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

/** For response_mode=form_post, `oidc-provider` adds the hash of its one script to the empty list. */
export const PROVIDER_PAGE_HEADERS = pageHeaders(STYLE_DIRECTIVE, 'script-src');

export function layout(brand: string, title: string, content: Html): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · ${brand}</title>
        ${new Html(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <main>
          <div class="brand">${brand}</div>
          ${content}
        </main>
      </body>
    </html>`.markup;
}
