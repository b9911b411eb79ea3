export type DateOrder = 'dmy' | 'mdy';

type Day = [year: number, month: number, day: number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const TIME =
  /(?:t|,? (?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?)? ?(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?(?: utc)?)?$/;
/** 20300131120000, which as Unix time would be centuries away. */
const COMPACT_TIME = /^((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)t?([0-2]\d)([0-5]\d)([0-5]\d)?z?$/;
const END_OF_9999 = Date.UTC(9_999, 11, 31, 23, 59, 59, 999);
/** The range in which a number is Unix time in each unit, and the units in a second. They do not overlap. */
const UNIX_UNITS = [
  { from: 1e8, to: (END_OF_9999 + 1) / 1_000, perSecond: 1 },
  { from: 1e12, to: END_OF_9999 + 1, perSecond: 1e3 },
  { from: 1e15, to: 1e16, perSecond: 1e6 },
  { from: 1e18, to: 1e19, perSecond: 1e9 },
];
const NOT_A_DATE = 'is not a date. Write it as 2030-01-31 or 2030-01-31T12:00:00Z';

function unixTime(number: number): Date | string {
  const unit = UNIX_UNITS.find(({ from, to }) => number >= from && number <= to);
  if (!unit) return 'is a number whose unit cannot be told. Write it as 2030-01-31T12:00:00Z';
  return new Date(Math.min(Math.round(number * (1_000 / unit.perSecond)), END_OF_9999));
}

function fullYear(text: string): number {
  return text.length === 2 ? 2_000 + Number(text) : text.length === 4 ? Number(text) : NaN;
}

function monthNamed(text: string): number {
  return MONTHS.findIndex((name) => text.length >= 3 && name.startsWith(text)) + 1;
}

function numericDay([a, b, c]: [string, string, string], dotted: boolean, order: DateOrder | undefined): Day | string {
  const [first, second] = [Number(a), Number(b)];
  if (a.length === 4) return [first, second, Number(c)];
  // With a short year, any of the three could be the year.
  const evident = c.length !== 4 ? undefined : first > 12 || first === second ? 'dmy' : second > 12 ? 'mdy' : undefined;
  const chosen = order ?? evident ?? (dotted ? 'dmy' : undefined);
  if (!chosen) return 'can be read in more than one way. Give the date order: dmy or mdy (--date-order, or dateOrder)';
  return chosen === 'dmy' ? [fullYear(c), second, first] : [fullYear(c), first, second];
}

function parseDay(text: string, order: DateOrder | undefined): Day | string {
  const spaced = text.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3').replace(/(?<=\d)(st|nd|rd|th)\b/, '');
  const [a, b, c, more] = spaced.split(/[-/., 年月日]+/).filter(Boolean);
  if (!a || !b || !c || more) return NOT_A_DATE;
  if (/^\d+$/.test(a + b + c)) return numericDay([a, b, c], text.includes('.'), order);
  if (monthNamed(a)) return [fullYear(c), monthNamed(a), Number(b)];
  return a.length === 4 ? [Number(a), monthNamed(b), Number(c)] : [fullYear(c), monthNamed(b), Number(a)];
}

/** Milliseconds from midnight UTC. NaN for an invalid time. */
function parseTime(match: RegExpExecArray): number {
  const [, hours, minutes, seconds = '0', fraction = '0', half, sign, zoneHours = '0', zoneMinutes = '0'] = match;
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 60 || Number(zoneHours) > 14)
    return NaN;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  const zone = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const milliseconds = Number(fraction.padEnd(3, '0').slice(0, 3));
  return ((hour * 60 + Number(minutes) - zone) * 60 + Number(seconds)) * 1_000 + milliseconds;
}

/** Parses the common date formats, or returns an error message. A time without a zone is in UTC. */
export function parseDate(written: string, order?: DateOrder): Date | string {
  if (written.length > 60) return NOT_A_DATE;
  const text = written.toLowerCase().replace(/\s+/g, ' ').replace(WEEKDAY, '');
  const compact = COMPACT_TIME.exec(text);
  if (compact) return parseDate(`${compact[1]} ${compact[2]}:${compact[3]}:${compact[4] ?? '00'}`);
  if (/^\d{9,}(\.\d+)?$/.test(text)) return unixTime(Number(text));
  if (/^\d{5}([.,]\d+)?$/.test(text))
    return "looks like a spreadsheet's day number. Format the column as dates, and save again";

  const time = TIME.exec(text);
  const parts = parseDay(text.slice(0, time?.index), order);
  if (typeof parts === 'string') return parts;
  const [year, month, day] = parts;
  const midnight = new Date(Date.UTC(year, month - 1, day));
  const date = new Date(midnight.getTime() + (time ? parseTime(time) : 0));
  const exists = midnight.getUTCMonth() === month - 1 && midnight.getUTCDate() === day;
  if (!exists || year < 1_970 || Number.isNaN(date.getTime())) return NOT_A_DATE;
  // A zone's offset may carry the last day of 9999 into a year of five digits.
  return new Date(Math.min(date.getTime(), END_OF_9999));
}
