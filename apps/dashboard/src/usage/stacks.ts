export interface Point {
  time: string;
  keyId: string | null;
  route: string | null;
  outcome: string | null;
  model?: string | null;
  calls: number;
}

export interface Layer {
  id: string;
  total: number;
  /** One for each of `times`. */
  values: number[];
}

export interface Stacks {
  times: number[];
  layers: Layer[];
  total: number;
}

export const OTHERS = '(others)';
export const MAX_LAYERS = 6;

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** One layer a group, with a zero where the series has no point. Served calls come first, and then the largest. */
export function stacksOf<P extends Point>(
  { from, to, points }: { from: string; to: string; points: P[] },
  step: number,
  field: 'keyId' | 'route' | 'outcome' | 'model',
  valueOf = (point: P): number => point.calls,
): Stacks {
  const start = Date.parse(from);
  const times = Array.from({ length: Math.ceil((Date.parse(to) - start) / step) }, (_, index) => start + index * step);
  const groups = new Map<string, number[]>();
  for (const point of points) {
    const id = point[field] ?? '';
    const values = groups.get(id) ?? times.map(() => 0);
    const index = Math.floor((Date.parse(point.time) - start) / step);
    values[index] = (values[index] ?? 0) + valueOf(point);
    groups.set(id, values);
  }
  const layers = [...groups]
    .map(([id, values]) => ({ id, values, total: sum(values) }))
    .filter(({ total }) => total > 0)
    .sort((a, b) => Number(b.id === 'served') - Number(a.id === 'served') || b.total - a.total);
  return { times, layers, total: sum(layers.map(({ total }) => total)) };
}

/** A chart can tell only so many colours apart, so the smallest layers become one. */
export function fewLayers({ times, layers }: Stacks): Layer[] {
  if (layers.length <= MAX_LAYERS) return layers;
  const rest = layers.slice(MAX_LAYERS - 1);
  const values = times.map((_, index) => sum(rest.map((layer) => layer.values[index] ?? 0)));
  return [...layers.slice(0, MAX_LAYERS - 1), { id: OTHERS, values, total: sum(values) }];
}

/** Round whole numbers from zero to at least `highest`. */
export function ticksUpTo(highest: number): number[] {
  const rough = Math.max(1, highest / 4);
  const magnitude = 10 ** Math.floor(Math.log10(rough));
  const step = ([1, 2, 5].find((factor) => factor * magnitude >= rough) ?? 10) * magnitude;
  return Array.from({ length: Math.max(1, Math.ceil(highest / step)) + 1 }, (_, index) => index * step);
}
