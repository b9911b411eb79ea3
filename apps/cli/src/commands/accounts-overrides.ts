import { InvalidArgumentError, type Command } from 'commander';
import { wholeNumber } from '../options.ts';
import { rateLimits } from './keys-settings.ts';

/** The value that clears an override. Commander would turn a parser's null into an empty string. */
const FROM_PLAN = 'plan';

const OVERRIDES = ['rateLimits', 'quota', 'maxKeys', 'maxConcurrent'];

function quota(text: string): object {
  const [, limit, per] = /^(\d{1,15})\/(day|month)$/.exec(text) ?? [];
  if (!per) throw new InvalidArgumentError('It must be a number and a period, such as 50000/month or 2000/day.');
  return { limit: Number(limit), per };
}

function orPlan<T>(parse: (text: string, earlier?: T) => T): (text: string, earlier?: T | 'plan') => T | 'plan' {
  return (text, earlier) => (text === FROM_PLAN ? FROM_PLAN : parse(text, earlier === FROM_PLAN ? undefined : earlier));
}

export function withOverrideOptions(command: Command): Command {
  return command
    .option(
      '--rate-limits <limits>',
      'its own, such as 10/1s,1000/1d ("" for none, plan for the plan\'s)',
      orPlan(rateLimits),
    )
    .option('--quota <quota>', "its own, such as 50000/month (plan for the plan's)", orPlan(quota))
    .option('--max-keys <count>', "its own (plan for the plan's)", orPlan(wholeNumber(1, 10_000_000)))
    .option('--max-concurrent <calls>', "its own (plan for the plan's)", orPlan(wholeNumber(1, 100_000)));
}

/** Undefined when no override is named. */
export function overridesBody(options: Record<string, unknown>): object | undefined {
  const named = OVERRIDES.filter((name) => options[name] !== undefined);
  if (named.length === 0) return undefined;
  return Object.fromEntries(named.map((name) => [name, options[name] === FROM_PLAN ? null : options[name]]));
}
