import type { Storefront } from '../app/settings.ts';

/** Sets the seller's colours and icon. The content security policy forbids inline styles, but not the CSSOM. */
export function applyBranding({ palette, logo }: Storefront): void {
  for (const [name, light] of Object.entries(palette?.light ?? {})) {
    const token = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    document.documentElement.style.setProperty(token, `light-dark(${light}, ${palette?.dark[name]})`);
  }
  if (logo && !logo.wordmark) document.querySelector('link[rel=icon]')?.setAttribute('href', logo.url);
}
