export interface OutputOptions {
  json?: boolean;
}

export type Columns<Row> = Record<string, (row: Row) => unknown>;

/** Control characters in a user's text must not reach the terminal. */
function cell(value: unknown): string {
  const text = Array.isArray(value)
    ? value.map((item: unknown) => (typeof item === 'string' ? item : JSON.stringify(item))).join(' ')
    : typeof value === 'string'
      ? value
      : JSON.stringify(value ?? undefined);
  return (text || '-').replace(/\p{Cc}/gu, ' ');
}

export function table<Row>(rows: Row[], columns: Columns<Row>): string {
  if (rows.length === 0) return 'None.';
  const lines = [Object.keys(columns), ...rows.map((row) => Object.values(columns).map((read) => cell(read(row))))];
  const widths = Object.keys(columns).map((_, i) =>
    lines.reduce((widest, line) => Math.max(widest, line[i]?.length ?? 0), 0),
  );
  return lines
    .map((line) =>
      line
        .map((text, i) => text.padEnd(widths[i] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** Formats a record with one field on each line. */
export function details(record: object): string {
  const width = Math.max(...Object.keys(record).map((name) => name.length));
  return Object.entries(record)
    .map(([name, value]) => `${name.padEnd(width)}  ${cell(value)}`)
    .join('\n');
}

/** `data` for scripts, and `text` for people. */
export function print({ json }: OutputOptions, data: unknown, text: string): void {
  console.log(json ? JSON.stringify(data, null, 2) : text);
}

export function printFailure(error: Error & { code?: string }, json: boolean): void {
  if (json) console.log(JSON.stringify({ success: false, error: error.code ?? 'setup_error', message: error.message }));
  else console.error(error.message);
}

/** With --json they are part of the data instead. */
export function printWarnings({ json }: OutputOptions, warnings: readonly string[]): void {
  if (!json) for (const warning of warnings) console.error(`Warning: ${warning}`);
}
