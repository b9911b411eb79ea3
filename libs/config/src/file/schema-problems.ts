import type { z } from 'zod';
import { field, type Path, type Problem } from './problem.ts';
import { suggest } from './suggest.ts';

const KINDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a group of "name: value" settings',
  record: 'a group of "name: value" settings',
};
const UNITS: Record<string, string> = { array: ' item(s)', string: ' character(s)' };

function oneOf(input: unknown, options: readonly unknown[]): string {
  const names = options.map(String);
  const hint = typeof input === 'string' ? suggest(input, names) : '';
  return `must be one of ${names.join(', ')}${hint.endsWith('?') ? hint : ''}`;
}

/** Turns zod's issues into messages for an operator. A schema's own message takes precedence. */
export const describeIssue: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === 'invalid_type') return `must be ${KINDS[issue.expected] ?? issue.expected}`;
  if (issue.code === 'invalid_value') return oneOf(issue.input, issue.values);
  if (issue.code === 'too_small' || issue.code === 'too_big') {
    const bound = issue.code === 'too_small' ? `at least ${issue.minimum}` : `at most ${issue.maximum}`;
    return `must ${issue.origin in UNITS ? 'have' : 'be'} ${bound}${UNITS[issue.origin] ?? ''}`;
  }
  if (issue.code === 'invalid_key') return `has a name that ${issue.issues[0]?.message ?? 'is not allowed'}`;
  if (issue.code === 'invalid_union' && typeof issue.discriminator === 'string' && Array.isArray(issue.options)) {
    return oneOf(field(issue.input, issue.discriminator), issue.options);
  }
  // Only here are the object's valid keys known, so the message carries them to `schemaProblems`.
  if (issue.code === 'unrecognized_keys') return Object.keys(field(issue.inst?._zod.def, 'shape') ?? {}).join(' ');
  return undefined;
};

export function schemaProblems(issues: readonly z.core.$ZodIssue[], input: unknown): Problem[] {
  const valueAt = (path: Path): unknown => path.reduce(field, input);
  return issues.flatMap((issue): Problem[] => {
    if (issue.code === 'unrecognized_keys') {
      const names = issue.message.split(' ').filter((name) => name && name !== '$schema');
      return issue.keys.map((key) => ({
        path: [...issue.path, key],
        message: `is not a setting${suggest(key, names)}`,
      }));
    }
    const value = valueAt(issue.path);
    const lead = value === undefined ? 'is missing. It ' : value === null ? 'is empty. It ' : '';
    return [{ path: issue.path, message: issue.message.startsWith('must') ? lead + issue.message : issue.message }];
  });
}
