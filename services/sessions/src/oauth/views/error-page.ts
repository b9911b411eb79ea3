import { html } from './html.ts';
import { layout } from './layout.ts';

/** Without a `problem`, the page says that the request has expired. */
export function errorPage(brand: string, problem?: { error: string; description?: string }): string {
  const title = problem ? 'The app could not be connected' : 'This request is no longer open';
  const explanation = problem
    ? html`<p>Nothing was shared. Go back to the app and try again. If it keeps happening, show its makers this:</p>
        <p>
          <b><code>${problem.error}</code></b
          ><br />${problem.description}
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
