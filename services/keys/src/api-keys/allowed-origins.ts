import { isIP } from 'node:net';
import { z } from 'zod';

const SHAPE = /^(https?):\/\/(\*\.)?([^/\\?#@*\s]+)\/?$/i;
const HOST = /^([a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:]+\])$/;

/** Public suffixes, under which anyone can get a subdomain: registries such as co.uk, and large hosting platforms. */
const COUNTRY_REGISTRY = /^(ac|co|com|edu|go|gob|gov|ltd|me|ne|net|or|org)\.[a-z]{2}$/;
const SHARED_HOSTS = new Set(
  `amazonaws.com amplifyapp.com appspot.com azurestaticapps.net azurewebsites.net blogspot.com cloudfront.net
   firebaseapp.com fly.dev github.io gitlab.io herokuapp.com myshopify.com netlify.app ngrok-free.app ngrok.app ngrok.io
   onrender.com pages.dev replit.app run.app s3.amazonaws.com trycloudflare.com vercel.app web.app webflow.io
   workers.dev`.split(/\s+/),
);

function isTooWide(host: string): boolean {
  if (host === 'localhost') return false;
  return !host.includes('.') || isIP(host) !== 0 || COUNTRY_REGISTRY.test(host) || SHARED_HOSTS.has(host);
}

/** Parses an origin, and normalizes it to the spelling that browsers send. */
export const allowedOrigin = z
  .string()
  .trim()
  .max(300)
  .transform((text, context) => {
    const [, scheme, star = '', authority] = SHAPE.exec(text) ?? [];
    const url = scheme ? URL.parse(`${scheme}://${authority}`) : null;
    if (!url || !HOST.test(url.hostname)) {
      context.addIssue('must be an origin with no path, such as https://example.com or https://*.example.com');
      return z.NEVER;
    }
    if (star && isTooWide(url.hostname)) {
      context.addIssue(`*.${url.hostname} would admit other people's sites. Put the star before a domain of your own`);
      return z.NEVER;
    }
    return `${url.protocol}//${star}${url.host}`;
  });
