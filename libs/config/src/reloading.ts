import { isDeepStrictEqual } from 'node:util';
import { formatPath, type Path } from './file/problem.ts';
import type { Config } from './schema/config.ts';

/** The only settings that a reload leaves alone, as they size what a process allocates when it starts. */
const FIXED_LIMITS = ['maxHeaderSize', 'cachedKeys'] as const;

export type FixedSettings = { limits: Pick<Config['limits'], (typeof FIXED_LIMITS)[number]> };

/** `next`, but with the values of `running` for the settings that take a restart. */
export function withFixedSettings(next: Config, running: FixedSettings): Config {
  const fixed = Object.fromEntries(FIXED_LIMITS.map((name) => [name, running.limits[name]]));
  return { ...next, limits: { ...next.limits, ...fixed } };
}

const isGroup = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The names of the settings that differ, such as `plans.free.rateLimits`. A list counts as one setting. */
export function changedSettings(before: unknown, after: unknown, path: Path = []): string[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (!isGroup(before) || !isGroup(after)) return [formatPath(path)];
  const names = Object.keys({ ...before, ...after });
  return names.flatMap((name) => changedSettings(before[name], after[name], [...path, name]));
}
