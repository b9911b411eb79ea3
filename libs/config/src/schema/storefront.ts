import { z } from 'zod';
import { httpUrl } from './values.ts';

const filePath = z
  .string()
  .min(1)
  .max(4_000)
  .refine((path) => !/^https?:\/\//i.test(path), 'must be the path of a file. Download it first');

const COLOR_HINT = "must be a colour such as '#0a7d5a', in quotes, as # starts a comment in YAML";
const color = z
  .string(COLOR_HINT)
  .regex(/^#([0-9a-fA-F]{3}){1,2}$/, COLOR_HINT)
  .toLowerCase();

const link = z
  .string()
  .max(2_000)
  .refine(
    (text) => /^(https?:\/\/|mailto:)\S+$/i.test(text) && URL.canParse(text),
    'must be an https://, http:// or mailto: URL',
  );

const links = z.strictObject({
  support: link.optional().describe('Where customers get help. It is at the foot of pages and mail'),
  terms: link.optional().describe('Your terms, which the sign-up form says that signing up accepts'),
  privacy: link.optional().describe('Your privacy policy'),
});

const turnstile = z.strictObject({
  siteKey: z
    .string()
    .regex(/^[\w-]{1,100}$/, "must be a Turnstile widget's site key")
    .describe('The site key of the widget whose secret is TURNSTILE_SECRET, for the sign-up form'),
  scriptUrl: httpUrl
    .default('https://challenges.cloudflare.com/turnstile/v0/api.js')
    .describe('Where the form loads the widget from'),
});

export const storefrontSection = z.strictObject({
  signUp: z.boolean().optional().describe('Whether visitors can make an account. Off by default'),
  openapi: filePath
    .optional()
    .describe(
      'The OpenAPI file of your API, relative to this file. It makes `/dashboard/docs`, and `check` warns of its operations that no route serves',
    ),
  logo: filePath.optional().describe('An SVG or PNG file of up to 1 MB that reads on white, relative to this file'),
  color: color.optional().describe('The colour of buttons and links. Its shades are adjusted to stay readable'),
  links: links.optional(),
  turnstile: turnstile.optional(),
});
