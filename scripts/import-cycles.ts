/** One file importing another. Both paths are relative to the repository. */
export interface Import {
  from: string;
  to: string;
}

/** An import, and the two nodes (files or folders) that it joins. */
export interface Edge extends Import {
  cause: Import;
}

/** The shortest path of edges that leads from `start` back to it. */
function shortestCycle(start: string, outgoing: Map<string, Edge[]>): Edge[] | undefined {
  const paths = new Map<string, Edge[]>([[start, []]]);
  for (const [node, path] of paths) {
    for (const edge of outgoing.get(node) ?? []) {
      if (edge.to === start) return [...path, edge];
      if (!paths.has(edge.to)) paths.set(edge.to, [...path, edge]);
    }
  }
  return undefined;
}

/** At least one cycle through every node that is part of any. */
function findCycles(edges: Edge[]): Edge[][] {
  const outgoing = Map.groupBy(edges, ({ from }) => from);
  const cycles: Edge[][] = [];
  for (const node of outgoing.keys()) {
    if (cycles.flat().some(({ from }) => from === node)) continue;
    const cycle = shortestCycle(node, outgoing);
    if (cycle) cycles.push(cycle);
  }
  return cycles;
}

export function fileCycles(imports: Import[]): Edge[][] {
  return findCycles(imports.map((cause) => ({ ...cause, cause })));
}

/** The entry of a service's `src` that holds a file: a folder, or the file itself. */
const topLevelEntry = (path: string): string | undefined => /^services\/[^/]+\/src\/[^/]+\/?/.exec(path)?.[0];

/** Folders that import each other, directly or through others. With none, the folders have an order, which needs no list. */
export function folderCycles(imports: Import[]): Edge[][] {
  const edges = imports.flatMap((cause) => {
    const [from, to] = [topLevelEntry(cause.from), topLevelEntry(cause.to)];
    return from && to && from !== to ? [{ from, to, cause }] : [];
  });
  return findCycles(edges).filter((cycle) => cycle.some(({ from }) => from.endsWith('/')));
}
