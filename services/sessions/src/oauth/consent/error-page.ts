import { html } from './html.ts';
import { layout } from './layout.ts';

/** Without a `fault`, the request has simply run out. */
export function errorPage(brand: string, fault?: { error: string; description?: string }): string {
  const title = fault ? 'The app could not be connected' : 'This request is no longer open';
  const explanation = fault
    ? html`<p>Nothing was shared. Go back to the app and try again. If it keeps happening, show its makers this:</p>
        <p>
          <b><code>${fault.error}</code></b
          ><br />${fault.description}
        </p>`
    : html`<p>
        It has expired, was answered already, or began in another browser. Go back to the app and start again.
      </p>`;
  return layout(
    brand,
    title,
    html`<h1>${title}</h1>
      ${explanation}`,
  );
}
