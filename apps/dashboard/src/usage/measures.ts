import { majorUnits } from '@tollgate/contracts/money';
import { count, counted, exactMoney } from '../format/numbers.ts';

/** What a chart's whole numbers stand for, and how to write them. */
export interface Measure {
  title: string;
  format: (value: number) => string;
  /** Short enough for the axis. */
  tick: (value: number) => string;
  total: (value: number) => string;
}

const MICROS = 1_000_000;
const compact = new Intl.NumberFormat(undefined, { notation: 'compact', maximumFractionDigits: 1 });

export const CALLS: Measure = {
  title: 'Calls',
  format: count,
  tick: (value) => compact.format(value),
  total: (value) => counted(value, 'call'),
};

/** Spend is charted in millionths of a minor unit, so that sums stay whole numbers. */
export function microsOf(amountExact: string): number {
  const [whole = '', fraction = ''] = amountExact.split('.');
  return Number(whole + fraction.padEnd(6, '0'));
}

export function spendIn(currency: string): Measure {
  const format = (micros: number): string =>
    exactMoney(`${Math.floor(micros / MICROS)}.${String(micros % MICROS).padStart(6, '0')}`, currency);
  const short = new Intl.NumberFormat(undefined, {
    style: 'currency',
    currency,
    notation: 'compact',
    maximumSignificantDigits: 2,
  });
  return {
    title: 'Spend',
    format,
    tick: (micros) => short.format(majorUnits(micros / MICROS, currency)),
    total: (micros) => `${format(micros)} spent`,
  };
}
