import { z } from 'zod';

const MAX_LENGTH = 254;
const HINT = 'must be an email address';

/** RFC 5321's characters, and those of other scripts (RFC 6531). Some providers issue stray dots, which mailers quote. */
const UNQUOTED = /^(?!\.)[\w!#$%&'*+/=?^`{|}~.\-\P{ASCII}]+$/u;
const QUOTED = /^"[ !#-;=?-[\]-~]+"$/;
const INVISIBLE = /[\p{C}\p{Z}\ufffd]/u;
const DOMAIN = /^([a-z0-9][a-z0-9-]*\.)+([a-z]{2,}|xn--[a-z0-9-]+)$/;

/** In punycode, which is how browsers submit it, so that a mailbox has one spelling. */
function asciiDomain(domain: string): string {
  if (!/\P{ASCII}/u.test(domain)) return domain.toLowerCase();
  if (!/^[\p{L}\p{M}\p{N}.-]+$/u.test(domain)) return '';
  return URL.parse(`http://${domain}`)?.hostname ?? '';
}

/** Quotation marks that an address does not need are no part of it (RFC 5322, 3.2.4). */
function unquote(local: string): string {
  const inner = local.slice(1, -1);
  return QUOTED.test(local) && UNQUOTED.test(inner) ? inner : local;
}

function normalize(address: string): string {
  const at = address.lastIndexOf('@');
  return at < 0 ? address : `${unquote(address.slice(0, at).normalize())}@${asciiDomain(address.slice(at + 1))}`;
}

function isAddress(address: string): boolean {
  const at = address.lastIndexOf('@');
  const [local, domain] = [address.slice(0, Math.max(0, at)), address.slice(at + 1)];
  const validLocal = QUOTED.test(local) || (UNQUOTED.test(local) && !INVISIBLE.test(local));
  return validLocal && address.length <= MAX_LENGTH && DOMAIN.test(domain);
}

/** Any bare address that mail can reach at a domain name. Its local part keeps its case. */
export function emailAddress(hint = HINT): z.ZodString {
  return z.string().trim().max(MAX_LENGTH, { abort: true }).overwrite(normalize).refine(isAddress, hint);
}

/** A person's address, in the form in which it is stored and compared. Lower case can be longer, and compose otherwise. */
export const email = emailAddress()
  .overwrite((address) => address.toLowerCase().normalize())
  .refine((address) => address.length <= MAX_LENGTH, HINT);

/** One spelling for the addresses that reach one mailbox: no `+tag`, and at Gmail no dots. Takes a parsed `email`. */
export function mailboxOf(address: string): string {
  const at = address.lastIndexOf('@');
  const local = address
    .slice(0, at)
    .replace(/^"(.*)"$/, '$1')
    .replace(/(?<=.)\+.*/, '');
  const domain = address.slice(at + 1);
  return /^(gmail|googlemail)\.com$/.test(domain) ? `${local.replaceAll('.', '')}@gmail.com` : `${local}@${domain}`;
}
