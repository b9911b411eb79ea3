const PARAMETER = /^(?:\{[\w.-]+\}|:[A-Za-z_]\w*)$/;

/** Whether a segment of a route's path is a parameter: `{id}` or `:id`. */
export function isPathParameter(segment: string): boolean {
  return PARAMETER.test(segment);
}

export function pathSegments(path: string): string[] {
  return path.split('/').filter(Boolean);
}

/** The path without its parameters' names. Two routes with the same pattern match the same requests. */
export function pathPattern(path: string): string {
  const segments = pathSegments(path).map((segment) => (isPathParameter(segment) ? '{}' : segment));
  return `/${segments.join('/')}`;
}
