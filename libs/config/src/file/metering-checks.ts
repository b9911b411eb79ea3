// Rules for meters and prices that span several settings. Like the other cross-checks, they skip what is malformed.
import { TOKEN_METERS } from '@tollgate/contracts';
import { metersOf } from '../schema/metering.ts';
import { field, quote, type Path, type Problem } from './problem.ts';
import { suggest } from './suggest.ts';

type Problems = Generator<Problem>;

const entriesOf = (value: unknown): [string, unknown][] =>
  typeof value === 'object' ? Object.entries(value ?? {}) : [];
const has = (value: unknown, name: string): boolean => field(value, name) !== undefined;

function meterProblem(name: string, meter: unknown, hasProtocol: boolean): string | undefined {
  const sources = ['header', 'json', 'posted'].filter((source) => field(meter, source)).length;
  if (!hasProtocol || !TOKEN_METERS.some((one) => one === name)) {
    return sources === 1 ? undefined : 'must have exactly one of header, json and posted: true';
  }
  if (name !== 'input_tokens' && name !== 'output_tokens') return 'is measured by the protocol, and has no settings';
  return sources === 0 ? undefined : 'is measured by the protocol, so it takes only hold';
}

function* routeProblems(route: unknown, at: Path): Problems {
  const hasProtocol = has(route, 'protocol');
  for (const [name, meter] of entriesOf(field(route, 'meters'))) {
    const message = meterProblem(name, meter, hasProtocol);
    if (message) yield { path: [...at, 'meters', name], message };
    if (field(meter, 'posted') === true && has(meter, 'hold')) {
      yield { path: [...at, 'meters', name, 'hold'], message: 'has no effect, because the meter is posted' };
    }
  }
  if (field(route, 'allowStateful') === true && !hasProtocol) {
    yield { path: [...at, 'allowStateful'], message: 'has no effect without a protocol' };
  }
  if (![field(route, 'auth')].flat().includes('none')) return;
  for (const name of ['protocol', 'meters', 'maxConcurrent'].filter((one) => has(route, one))) {
    yield { path: [...at, name], message: 'needs an account to count for, and auth is none. Remove one of them' };
  }
}

/** For a plan, or an account's overrides. */
export function* unknownMeters(settings: unknown, meters: string[], at: Path): Problems {
  const paths: Path[] = entriesOf(field(settings, 'prices')).map(([index]) => ['prices', Number(index), 'meter']);
  for (const path of [...paths, ['quota', 'meter']]) {
    const name = path.reduce(field, settings);
    if (typeof name !== 'string' || meters.includes(name)) continue;
    yield {
      path: [...at, ...path],
      message: `names ${quote(name)}, which is not a meter of any route${suggest(name, meters)}`,
    };
  }
}

/** A line is never used if an earlier one of its meter takes every model, or the same ones. */
function* shadowedPrices(plan: unknown, at: Path): Problems {
  const seen = new Set<string>();
  for (const [index, line] of entriesOf(field(plan, 'prices'))) {
    const [meter, model] = [field(line, 'meter'), field(line, 'model') ?? '*'];
    if (typeof meter !== 'string' || typeof model !== 'string') continue;
    if (seen.has(`${meter} *`) || seen.has(`${meter} ${model}`)) {
      yield {
        path: [...at, 'prices', Number(index)],
        message: `is never used, because an earlier price of ${meter} matches first`,
      };
    }
    seen.add(`${meter} ${model}`);
  }
}

function* planProblems(plan: unknown, at: Path): Problems {
  const hasPrices = has(plan, 'prices');
  if (field(plan, 'billing') === 'credits') {
    if (hasPrices || (field(plan, 'pricePerCall') ?? 0) !== 0) return;
    const cause = has(plan, 'pricePerCall') ? 'must be above 0' : 'is missing';
    yield { path: [...at, 'pricePerCall'], message: `${cause}, as the plan has no prices` };
  } else if (hasPrices) {
    if (!has(plan, 'currency')) yield { path: [...at, 'currency'], message: 'is missing, and prices need one' };
  } else if (has(plan, 'included')) {
    yield { path: [...at, 'included'], message: 'has no effect without prices' };
  }
}

/** A Stripe meter gets either calls or money, and billing tells which by the meter's name. */
function* sharedStripeMeters(plans: [string, unknown][]): Problems {
  for (const [name, plan] of plans.filter(([, one]) => has(one, 'stripeMeter') && has(one, 'prices'))) {
    const [other] =
      plans.find(([, one]) => field(one, 'stripeMeter') === field(plan, 'stripeMeter') && !has(one, 'prices')) ?? [];
    if (other === undefined) continue;
    const message = `would get money from this plan and calls from ${quote(other)}. Give each its own meter`;
    yield { path: ['plans', name, 'stripeMeter'], message };
  }
}

export function* meteringProblems(config: unknown): Problems {
  const routes = entriesOf(field(config, 'routes'));
  const plans = entriesOf(field(config, 'plans'));
  const meters = routes.flatMap(([, route]) =>
    metersOf({ protocol: field(route, 'protocol'), meters: Object.fromEntries(entriesOf(field(route, 'meters'))) }),
  );
  for (const [index, route] of routes) yield* routeProblems(route, ['routes', Number(index)]);
  for (const [name, plan] of plans) {
    yield* planProblems(plan, ['plans', name]);
    yield* unknownMeters(plan, [...new Set(meters)], ['plans', name]);
    yield* shadowedPrices(plan, ['plans', name]);
  }
  yield* sharedStripeMeters(plans);
}
