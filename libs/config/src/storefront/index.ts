export { apiDocsOf } from './api-docs.ts';
export { listedPlans } from './listed-plans.ts';
export { readLogo } from './logo.ts';
export { paletteOf, type Palette, type Shades } from './palette.ts';
