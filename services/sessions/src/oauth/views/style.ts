import type { Palette, Shades } from '@tollgate/config';

const STYLE = `
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --text: #171a21; --quiet: #565e6d; --line: #dfe2e8;
  --accent: #3b4fd8; --on-accent: #fff; --tint: #f1f3fe; --warn: #8a4b00 }
@media (prefers-color-scheme: dark) {
  :root { --page: #0e1015; --card: #181b22; --text: #eceef2; --quiet: #a3aab8; --line: #2e333f;
    --accent: #93a1ff; --on-accent: #0e1015; --tint: #20253a; --warn: #f2bd6b }
}
* { box-sizing: border-box }
body { margin: 0; padding: clamp(16px, 7vh, 64px) 16px; background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
main { max-width: 460px; margin: auto; padding: clamp(20px, 6vw, 32px); background: var(--card);
  border: 1px solid var(--line); border-radius: 14px }
h1 { margin: 0 0 8px; font-size: 21px; line-height: 1.3; letter-spacing: -.01em }
p { margin: 0 0 12px; color: var(--quiet) }
b { color: var(--text); font-weight: 600 }
code { font: 12.5px ui-monospace, monospace }
small { display: block; font-size: 13px; color: var(--quiet) }
.brand img { box-sizing: content-box; height: 28px; max-width: 180px; padding: 3px; border-radius: 8px; background: #fff;
  object-fit: contain }
.brand { display: flex; align-items: center; gap: 8px; margin-bottom: 20px; font-weight: 700; color: var(--accent) }
.warn { color: var(--warn) }
fieldset { min-width: 0; margin: 22px 0 0; padding: 0; border: 0 }
legend { margin-bottom: 8px; padding: 0; font-weight: 600 }
.row { display: flex; gap: 12px; padding: 7px 0 }
.row input, .tick { flex: none; width: 18px; height: 18px; margin: 2px 0 0; accent-color: var(--accent) }
.tick { color: var(--accent); font-weight: 700; line-height: 18px; text-align: center }
.accounts { max-height: 300px; overflow-y: auto }
.account { margin-bottom: 8px; padding: 10px 12px; border: 1px solid var(--line); border-radius: 10px }
.account:has(:checked) { border-color: var(--accent); background: var(--tint) }
label:has(:enabled), button { cursor: pointer }
.actions { display: flex; gap: 10px; margin: 22px 0 16px }
button { flex: 1; min-height: 44px; border: 1px solid var(--line); border-radius: 10px; background: none; color: inherit;
  font: inherit; font-weight: 600 }
button.main { border-color: var(--accent); background: var(--accent); color: var(--on-accent) }
button.link { min-height: 24px; padding: 0; border: 0; color: var(--accent); font-weight: 400; text-decoration: underline }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
`;

const accents = ({ accent, accentWash }: Shades): string => `:root { --accent: ${accent}; --tint: ${accentWash} }`;

export function styleOf(palette: Palette | undefined): string {
  if (!palette) return STYLE;
  return `${STYLE}${accents(palette.light)} @media (prefers-color-scheme: dark) { ${accents(palette.dark)} }`;
}
