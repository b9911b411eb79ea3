// Reads a configuration that has not been validated. Whatever is malformed reads as empty.
import { field, type Path } from './problem.ts';

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function namesOf(value: unknown): string[] {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? Object.keys(value) : [];
}

/** The strings in the list at a path, each with its own path. */
export function stringsAt(config: unknown, ...path: Path): { text: string; path: Path }[] {
  return listOf(path.reduce(field, config)).flatMap((text, index) =>
    typeof text === 'string' ? { text, path: [...path, index] } : [],
  );
}

export function planNames(config: unknown): string[] {
  return field(config, 'plans') === undefined ? ['free'] : namesOf(field(config, 'plans'));
}
