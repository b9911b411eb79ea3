import { hashKey } from '@tollgate/contracts';

// Anyone can guess what an export writes in place of a key, so such a value must never become one.

const NEVER_IN_A_KEY =
  /redacted|undefined|placeholder|change_?me|censored|scrubbed|obfuscated|x{8}|(?<![a-z\d])x{4,}(?![a-z\d])/i;
const WORDS = `api available blank classified confidential default deleted disabled dummy empty encrypted error example
  expired false filtered goes hash hashed here hidden inactive insert invalid key live masked missing nan nil no none
  not null object omitted password pending plaintext private protected provided raw removed replace revoked sample secret
  sensitive set shown sk string suspended tbd test the todo token total true unavailable unknown unset value withheld your`.split(
  /\s+/,
);
const ONLY_WORDS = new RegExp(`^(?:${WORDS.join('|')}){1,6}$`);

const SHAPES = [
  // A rule of dashes, or one character repeated.
  /^[^a-z\d]*$|^(.)\1+$/i,
  // [hidden], <key>, (null), ${VARIABLE}, {{ key }} and {vault://…}, but not a GUID in braces.
  /^(\[.*\]|<.*>|\(.*\)|\$?\{(?![\da-f-]{36}\}).*\}|%\w+%)$/i,
  /^\$[A-Z_]+$/,
  // A spreadsheet's errors and formulas, and objects that were printed by their type.
  /^#[a-z/\d_]+[!?]$|^=\w+\(|^System\.\w+/i,
  // A date or an address, from another column.
  /^\d{4}-\d\d-\d\d(T[\d:.+Z-]+)?$|^\d\d?[/.]\d\d?[/.]\d{4}$|^[\w.+-]+@[\w-]+(\.[\w-]+)*\.[a-z]{2,}$/,
];

export function isPlaceholder(text: string): boolean {
  if (NEVER_IN_A_KEY.test(text) || SHAPES.some((shape) => shape.test(text))) return true;
  return text.length <= 60 && ONLY_WORDS.test(text.toLowerCase().replace(/[^a-z\d]/g, ''));
}

const PLACEHOLDER_HASHES = new Set(
  ['', 'undefined', '[object Object]', '********', 'redacted', '[redacted]', '<redacted>', '[filtered]', ...WORDS]
    .flatMap((text) => [text, text.toUpperCase()])
    .map((text) => hashKey(text).toString('hex')),
);

/** A script that hashes a column also hashes the placeholders in it. */
export function isPlaceholderHash(hash: Buffer): boolean {
  return PLACEHOLDER_HASHES.has(hash.toString('hex'));
}
