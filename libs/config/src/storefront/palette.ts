type Rgb = [number, number, number];

/** The colours that stand in for the default ones on a light or a dark page. */
export interface Shades {
  /** The fill of a button. */
  primary: string;
  primaryHover: string;
  /** Text on `primary`. */
  onPrimary: string;
  /** Links and other coloured text. */
  accent: string;
  /** A tint behind `accent`. */
  accentWash: string;
}

export interface Palette {
  light: Shades;
  dark: Shades;
}

/** WCAG asks 4.5 for text. The rest is room for the tinted backgrounds of notices. */
const TEXT_CONTRAST = 5.2;
const FILL_TEXT_CONTRAST = 4.5;
/** Keeps a white button apart from a light page, and a black one from a dark page. */
const FILL_CONTRAST = 1.5;

const WHITE: Rgb = [255, 255, 255];
const BLACK: Rgb = [0, 0, 0];

function parse(color: string): Rgb {
  const digits = color.length === 4 ? color.replace(/\w/g, '$&$&') : color;
  return [1, 3, 5].map((at) => parseInt(digits.slice(at, at + 2), 16)) as Rgb;
}

const hex = (rgb: Rgb): string => `#${rgb.map((value) => value.toString(16).padStart(2, '0')).join('')}`;

function mix(from: Rgb, to: Rgb, share: number): Rgb {
  return from.map((value, at) => Math.round(value + ((to[at] ?? 0) - value) * share)) as Rgb;
}

function luminance(rgb: Rgb): number {
  const [r, g, b] = rgb
    .map((value) => value / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4)) as Rgb;
  return 0.2126 * r + 0.7152 * g + 0.0722 * b;
}

function contrast(one: Rgb, other: Rgb): number {
  const [a, b] = [luminance(one) + 0.05, luminance(other) + 0.05];
  return Math.max(a, b) / Math.min(a, b);
}

/** The shade nearest to `color`, on the way to `ink`, that stands out from every background. */
function shade(color: Rgb, ink: Rgb, backgrounds: Rgb[], ratio: number): Rgb {
  for (let step = 0; step < 100; step++) {
    const candidate = mix(color, ink, step / 100);
    if (backgrounds.every((background) => contrast(candidate, background) >= ratio)) return candidate;
  }
  return ink;
}

function shadesOf(color: Rgb, surface: Rgb, sunken: Rgb, ink: Rgb): Shades {
  const primary = shade(color, ink, [surface], FILL_CONTRAST);
  const takesWhite = contrast(primary, WHITE) >= FILL_TEXT_CONTRAST;
  const wash = mix(surface, primary, 0.12);
  return {
    primary: hex(primary),
    primaryHover: hex(mix(primary, takesWhite ? BLACK : WHITE, 0.14)),
    onPrimary: hex(takesWhite ? WHITE : BLACK),
    accent: hex(shade(color, ink, [surface, sunken, wash], TEXT_CONTRAST)),
    accentWash: hex(wash),
  };
}

/** Shades of any `#rgb` or `#rrggbb` colour that meet WCAG AA on the surfaces of the pages and of mail. */
export function paletteOf(color: string): Palette {
  return {
    light: shadesOf(parse(color), WHITE, parse('#f2f4f7'), BLACK),
    dark: shadesOf(parse(color), parse('#151820'), parse('#1e222c'), WHITE),
  };
}
