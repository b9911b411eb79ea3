export { listedPlans } from './listed-plans.ts';
export { readLogo, type Logo } from './logo.ts';
export { paletteOf, type Palette, type Shades } from './palette.ts';
