import type { Holding } from './request-log.store.ts';

/** Cuts the largest holdings down to a common size, until at most `room` entries remain. */
function levelDown(holdings: readonly Holding[], room: number): Holding[] {
  const ascending = holdings.toSorted((a, b) => a.entries - b.entries);
  let left = room;
  return ascending.flatMap((holding, index) => {
    const kept = Math.min(holding.entries, Math.floor(left / (ascending.length - index)));
    left -= kept;
    return kept < holding.entries ? { ...holding, entries: holding.entries - kept } : [];
  });
}

/** What to delete so that `maxEntries` remain: ordinary entries before priority ones, and the largest holdings first. */
export function excessOf(holdings: readonly Holding[], maxEntries: number): Holding[] {
  const priority = holdings.filter((holding) => holding.priority);
  const ordinary = holdings.filter((holding) => !holding.priority);
  const taken = priority.reduce((sum, { entries }) => sum + entries, 0);
  return [...levelDown(ordinary, Math.max(0, maxEntries - taken)), ...levelDown(priority, maxEntries)];
}
