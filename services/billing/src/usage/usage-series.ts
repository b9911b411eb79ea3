import { Injectable } from '@nestjs/common';
import { ApiError } from '@tollgate/contracts';
import { Download, Pruning } from '@tollgate/service';
import { stringify } from 'csv-stringify/sync';
import { RollUp } from './roll-up.ts';
import { SeriesStore } from './series.store.ts';
import type { Point, SeriesQuery } from './usage.schemas.ts';

const STEPS = { hour: 3_600_000, day: 86_400_000 };
const DEFAULT_STEPS = { hour: 24, day: 30 };
const RETENTION = 400 * STEPS.day;
const MAX_POINTS = 100_000;
const CSV_COLUMNS = ['time', 'keyId', 'route', 'outcome', 'calls', 'units'] as const;

export interface Series {
  interval: SeriesQuery['interval'];
  from: Date;
  to: Date;
  points: Point[];
}

export function seriesAsCsv({ points }: Series, { groupBy }: SeriesQuery): Download {
  const cast = { date: (date: Date) => date.toISOString() };
  const meters = [...new Set(points.flatMap((point) => Object.keys(point.meters)))].sort();
  // Programs may rely on there being six columns, so the others come only with usage that needs them.
  const fields =
    meters.length > 0 || groupBy.includes('model') ? ([...CSV_COLUMNS, 'model', 'costExact'] as const) : CSV_COLUMNS;
  const rows = points.map((point) => [
    ...fields.map((column) => point[column]),
    ...meters.map((meter) => point.meters[meter] ?? 0),
  ]);
  const columns = [...fields, ...meters.map((meter) => `meters.${meter}`)];
  const text = stringify(rows, { header: true, columns, escape_formulas: true, cast });
  return new Download('text/csv; charset=utf-8', 'usage.csv', text);
}

@Injectable()
export class UsageSeries {
  constructor(
    private readonly store: SeriesStore,
    private readonly rollUp: RollUp,
    pruning: Pruning,
  ) {
    pruning.keep('usage_hours', 'hour', RETENTION);
    pruning.keep('metered_hours', 'hour', RETENTION);
  }

  async read(accountId: string, query: SeriesQuery): Promise<Series> {
    const { interval } = query;
    const step = STEPS[interval];
    const end = query.to ? Date.parse(query.to) : Date.now() + 1;
    const start = query.from ? Date.parse(query.from) : end - 1 - (DEFAULT_STEPS[interval] - 1) * step;
    if (start >= end) throw new ApiError('invalid_request', 'from: must be earlier than to.');
    const [from, to] = [new Date(Math.max(0, Math.floor(start / step) * step)), new Date(Math.max(0, end))];
    await this.rollUp.run();
    const points = await this.store.read(accountId, query, from, to, MAX_POINTS + 1);
    if (points.length <= MAX_POINTS) return { interval, from, to, points };
    throw new ApiError(
      'invalid_request',
      `The series has over ${MAX_POINTS} points. Ask for less time, or fewer groups.`,
    );
  }
}
