// Rules that span several settings. They read the raw value and skip whatever is malformed, so that their problems can
// be reported together with the schema's.
import { ERRORS, MANAGEMENT_SCOPES } from '@tollgate/contracts';
import { meteringProblems } from './metering-checks.ts';
import { field, type Problem, quote } from './problem.ts';
import { listOf, namesOf, planNames, stringsAt } from './raw-value.ts';
import { distinctRoutes, publicRoutes, routeReferences } from './route-checks.ts';
import { suggest } from './suggest.ts';

type Problems = Generator<Problem>;

function* plans(config: unknown): Problems {
  const names = planNames(config);
  const chosen = field(config, 'defaultPlan');
  if (chosen === undefined && !names.includes('free')) {
    yield { path: ['defaultPlan'], message: `is missing, and no plan is named free${suggest('', names)}` };
  } else if (typeof chosen === 'string' && !names.includes(chosen)) {
    yield { path: ['defaultPlan'], message: `names ${quote(chosen)}, which is not a plan${suggest(chosen, names)}` };
  }

  const owners = new Map<string, string>();
  for (const name of names) {
    for (const { text, path } of stringsAt(config, 'plans', name, 'stripePrices')) {
      const owner = owners.get(text) ?? name;
      owners.set(text, owner);
      if (owner !== name) yield { path, message: `is also a price of the plan ${quote(owner)}. A price buys one plan` };
    }
  }
}

function* afterCancel(config: unknown): Problems {
  const names = planNames(config);
  const setting = (plan: string, name: string): unknown => field(field(field(config, 'plans'), plan), name);
  const choices = names.filter((name) => setting(name, 'billing') !== 'subscription');
  for (const name of names) {
    const target = setting(name, 'afterCancel');
    if (typeof target !== 'string' || choices.includes(target)) continue;
    const message = `names ${quote(target)}, which is not a free or credits plan${suggest(target, choices)}`;
    yield { path: ['plans', name, 'afterCancel'], message };
  }
}

function* scopes(config: unknown): Problems {
  const declared = namesOf(field(config, 'scopes'));
  for (const name of declared.filter((one) => Object.hasOwn(MANAGEMENT_SCOPES, one))) {
    yield { path: ['scopes', name], message: 'is a built-in scope. Give yours another name' };
  }
  const choices = [...declared, ...Object.keys(MANAGEMENT_SCOPES)];
  const known = new Set(choices);
  const ofRoutes = listOf(field(config, 'routes')).flatMap((_, index) => stringsAt(config, 'routes', index, 'scopes'));
  for (const { text, path } of [...stringsAt(config, 'keys', 'defaultScopes'), ...ofRoutes]) {
    if (known.has(text)) continue;
    yield { path, message: `names ${quote(text)}, which is not declared under scopes${suggest(text, choices)}` };
  }
}

function* hosts(config: unknown): Problems {
  const live = new Set(stringsAt(config, 'keys', 'hosts', 'live').map(({ text }) => text.toLowerCase()));
  for (const { text, path } of stringsAt(config, 'keys', 'hosts', 'test')) {
    if (live.has(text.toLowerCase())) yield { path, message: 'is also a live host. To take both, list it in neither' };
  }
}

function* errorNames(config: unknown): Problems {
  for (const code of namesOf(field(config, 'errors')).filter((one) => !Object.hasOwn(ERRORS, one))) {
    yield { path: ['errors', code], message: `is not an error code${suggest(code, Object.keys(ERRORS))}` };
  }
}

export function crossChecks(config: unknown): Problem[] {
  return [
    plans,
    afterCancel,
    scopes,
    publicRoutes,
    distinctRoutes,
    routeReferences,
    hosts,
    errorNames,
    meteringProblems,
  ].flatMap((check) => [...check(config)]);
}
