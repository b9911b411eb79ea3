import type { Route } from '@tollgate/config';
import type { Quantities } from '@tollgate/contracts';
import { select, type Selected, type Selection } from './json/selector.ts';
import { quantityOf, type Reading, type ResponseEnd, type UsageReader } from './usage-reader.ts';

const DECIMAL = /^\d{1,16}(\.\d{1,20})?$/;

/** The meters of a route that name a `header` or a `json` path. */
export interface OperatorMeters {
  sources: { meter: string; header: string | undefined; json: string | undefined }[];
  selection: Selection | undefined;
  hold: Quantities;
}

export function operatorMetersOf({ meters = {} }: Pick<Route, 'meters'>): OperatorMeters | undefined {
  const sources = Object.entries(meters)
    .map(([meter, { header, json, hold = 1 }]) => ({ meter, header: header?.toLowerCase(), json, hold }))
    .filter(({ header, json }) => header ?? json);
  const values = sources.flatMap(({ json }) => json ?? []);
  const hold = Object.fromEntries(sources.map((source) => [source.meter, source.hold]));
  return sources.length > 0
    ? { sources, selection: values.length > 0 ? select({ values }) : undefined, hold }
    : undefined;
}

/** In a stream, the last value counts. A meter that was never reported is zero. */
export class OperatorMeterReader implements UsageReader {
  readonly selection: Selection | undefined;
  readonly #reported = new Map<string, number>();

  constructor(private readonly meters: OperatorMeters) {
    this.selection = meters.selection;
  }

  readHeaders(headers: { get(name: string): string | undefined }): void {
    for (const { meter, header } of this.meters.sources) if (header) this.#report(meter, headers.get(header));
  }

  read({ values }: Selected): boolean {
    for (const { meter, json } of this.meters.sources) if (json) this.#report(meter, values.get(json));
    return true;
  }

  measure({ success, complete }: ResponseEnd): Reading {
    const expected = success && complete ? this.meters.sources.map(({ meter }) => meter) : [];
    return {
      quantities: Object.fromEntries(this.#reported),
      estimated: false,
      unreadable: expected.filter((meter) => !this.#reported.has(meter)),
    };
  }

  #report(meter: string, value: unknown): void {
    const quantity = quantityOf(typeof value === 'string' && DECIMAL.test(value) ? Number(value) : value);
    if (quantity !== undefined) this.#reported.set(meter, quantity);
  }
}
