/** Node has these, and TypeScript's library does not describe them yet. */
const json = JSON as unknown as {
  rawJSON(source: string): unknown;
  parse(text: string, reviver: (name: string, value: unknown, context: { source: string }) => unknown): unknown;
};

/** One field of a JSON object, as JSON. Numbers keep their digits, so a 64-bit id or 1.10 is not rounded. */
export function exactField(document: Buffer, field: string): string {
  const parsed = json.parse(new TextDecoder().decode(document), (_name, value, { source }) =>
    typeof value === 'number' ? json.rawJSON(source) : value,
  );
  return JSON.stringify((parsed as Record<string, unknown>)[field] ?? {});
}
