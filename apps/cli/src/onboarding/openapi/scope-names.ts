import { scopeName } from '@tollgate/config';
import { MANAGEMENT_SCOPES } from '@tollgate/contracts';
import type { Notes } from './notes.ts';

/** Leaves room for a prefix and a number within a scope name's 64 characters. */
const MAX_STEM_LENGTH = 52;

const isUsable = (name: string): boolean =>
  scopeName.safeParse(name).success && !Object.hasOwn(MANAGEMENT_SCOPES, name);

/** Tollgate's name for each of a document's scopes. No two share one, and none is a scope of the management API. */
export function scopeNames(written: string[], notes: Notes): Map<string, string> {
  const names = new Map(written.filter(isUsable).map((name) => [name, name]));
  const taken = new Set(names.values());
  for (const name of written.filter((one) => !names.has(one))) {
    const words = name
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .replace(/^\w+:\/\/[^/]*\/(auth\/)?/, '')
      .replaceAll('*', 'all')
      .split(/[^\w:-]+/);
    const stem = words.filter(Boolean).join('.').slice(-MAX_STEM_LENGTH) || 'scope';
    const base = isUsable(stem) ? stem : `api.${stem}`;
    let chosen = base;
    for (let number = 2; taken.has(chosen); number++) chosen = `${base}-${number}`;
    taken.add(chosen);
    names.set(name, chosen);
    notes.add('These scopes have names that Tollgate does not accept, or uses itself', `${name} is now ${chosen}`);
  }
  return names;
}
