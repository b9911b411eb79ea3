import type { Operation, SecurityRequirement } from '@tollgate/config';
import type { Notes } from './notes.ts';

/** `scopes` have the document's names. */
export interface Access {
  isPublic: boolean;
  scopes: string[];
}

/** Asked for where the document's rule is unknown. No key has it by default. */
export const UNREVIEWED = 'unreviewed';

/** Refuses whatever any of them would. */
export function strictest(all: Access[]): Access {
  return { isPublic: all.every((one) => one.isPublic), scopes: [...new Set(all.flatMap((one) => one.scopes))].sort() };
}

export function isSameAccess(a: Access, b: Access): boolean {
  return (
    a.isPublic === b.isPublic && a.scopes.length === b.scopes.length && a.scopes.every((one) => b.scopes.includes(one))
  );
}

const schemesOf = (requirement: SecurityRequirement): string[] => Object.keys(requirement).sort();

/** The schemes that most operations accept. A Tollgate key takes their place. */
export function usualSchemes(operations: Operation[]): string[] {
  const all = operations.flatMap(({ security }) => (typeof security === 'string' ? [] : security.map(schemesOf)));
  const groups = [...Map.groupBy(all, (names) => JSON.stringify(names)).values()].filter(([names]) => names?.length);
  return groups.sort((a, b) => b.length - a.length)[0]?.[0] ?? [];
}

/** Makes a function that turns an operation's security requirements into one rule that is at least as strict. */
export function accessReader(operations: Operation[], notes: Notes): (operation: Operation) => Access {
  const usual = usualSchemes(operations);
  const isUsual = (one: SecurityRequirement): boolean => schemesOf(one).every((name) => usual.includes(name));

  function scopesOf(operation: Operation, requirements: SecurityRequirement[]): string[] {
    const scoped = requirements.map((one) => Object.values(one).flat()).filter((scopes) => scopes.length > 0);
    const [scopes = []] = scoped.sort((a, b) => a.length - b.length);
    const holdsForAll =
      scoped.length === requirements.length && scoped.every((other) => scopes.every((one) => other.includes(one)));
    if (scopes.length > 0 && !holdsForAll)
      notes.add('A route has one set of scopes, so the shortest of these alternatives is required', operation);
    if (requirements.some(isUsual)) return scopes;
    // Such as an admin key beside the customers' one.
    const others = Object.entries(requirements[0] ?? {}).flatMap(([name, own]) =>
      usual.includes(name) || own.length > 0 ? [] : name,
    );
    if (others.length > 0)
      notes.add('These take another credential than most, so they need a scope named after its scheme', operation);
    return [...scopes, ...others];
  }

  return (operation) => {
    const { security } = operation;
    if (security === 'unstated') {
      notes.add('These state no security, and need a key. "security: []" makes an operation public', operation);
      return { isPublic: false, scopes: [] };
    }
    if (security === 'unreadable') {
      notes.add(
        `These have malformed security, or a $ref that is not in the file, so they need the scope "${UNREVIEWED}"`,
        operation,
      );
      return { isPublic: false, scopes: [UNREVIEWED] };
    }
    const requirements = security.filter((one) => schemesOf(one).length > 0);
    if (requirements.length === 0) return { isPublic: true, scopes: [] };
    if (requirements.length < security.length)
      notes.add('A credential cannot be optional, so these need a key', operation);
    return { isPublic: false, scopes: [...new Set(scopesOf(operation, requirements))] };
  };
}
