export type Path = readonly PropertyKey[];

export interface Problem {
  path: Path;
  /** Completes a sentence that starts with the path: "routes[0].cost" + "must be at least 0". */
  message: string;
}

/** Quotes a name from the file, cut to one short line. */
export function quote(name: string): string {
  return JSON.stringify(name.length > 80 ? `${name.slice(0, 80)}…` : name);
}

export function formatPath(path: Path): string {
  const steps = path.map((step) =>
    typeof step === 'string' ? (/^[\w$-]{1,80}$/.test(step) ? `.${step}` : `[${quote(step)}]`) : `[${String(step)}]`,
  );
  return steps.join('').replace(/^\./, '') || 'The configuration';
}

export function formatProblem({ path, message }: Problem): string {
  return `${formatPath(path)} ${message}`;
}

/** A property of a value that has not been validated. */
export function field(value: unknown, name: PropertyKey): unknown {
  return typeof value === 'object' && value !== null && Object.hasOwn(value, name)
    ? (value as Record<PropertyKey, unknown>)[name]
    : undefined;
}
