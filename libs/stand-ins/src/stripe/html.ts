import { currencyDecimals } from '@tollgate/contracts';

/** Text that is markup already. Anything else that goes into a page is escaped. */
export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

type Part = Html | string | number | false | null | undefined | Part[];

function markupOf(part: Part): string {
  if (part instanceof Html) return part.markup;
  if (Array.isArray(part)) return part.map(markupOf).join('');
  return part === false || part == null ? '' : String(part).replace(/[&<>"']/g, (one) => `&#${one.charCodeAt(0)};`);
}

export function html(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(strings.map((text, index) => text + markupOf(parts[index])).join(''));
}

export function money(amount: number, currency: string): string {
  return `${(amount / 10 ** currencyDecimals(currency)).toFixed(currencyDecimals(currency))} ${currency.toUpperCase()}`;
}

export function day(seconds: number): string {
  return new Date(seconds * 1_000).toISOString().slice(0, 10);
}

const STYLE = new Html(`
  body { font: 16px/1.5 system-ui, sans-serif; color: #1c2333; background: #f3f4f8; margin: 0; padding: 2rem 1rem }
  main { max-width: 32rem; margin: auto; background: #fff; padding: 1.5rem 2rem; border-radius: 12px }
  .note { background: #fff4d6; padding: .5rem .75rem; border-radius: 6px; font-size: .9rem }
  button, input { display: block; box-sizing: border-box; width: 100%; font: inherit; padding: .6rem; margin: .5rem 0;
    border: 1px solid #767d92; border-radius: 6px; background: #fff; color: inherit }
  button { cursor: pointer }
  button:first-of-type { background: #3f3bb5; border-color: #3f3bb5; color: #fff }`);

export function layout(title: string, content: Html): Html {
  return html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>${title}</title>
      <style>
        ${STYLE}
      </style>
      <main>
        <p class="note">This page stands in for Stripe. No money moves.</p>
        <h1>${title}</h1>
        ${content}
      </main>
    </html>`;
}
