// Settings that are valid, but cannot work as things stand. `start`, `serve`, `check` and a reload all report them.
import { isIP } from 'node:net';
import { SERVICES, type ServiceName } from '@tollgate/contracts';
import type { Environment } from './environment.ts';
import { formatPath } from './file/problem.ts';
import { ownPrefixes } from './openapi/coverage.ts';
import type { ConfigFile } from './schema/config.ts';
import { metersOf } from './schema/metering.ts';
import { isOAuthOn } from './schema/oauth.ts';
import type { Plan } from './schema/plans.ts';
import { isTurnstileTestSecret } from './schema/sessions.ts';
import { storefrontWarnings } from './storefront/warnings.ts';

export type ProcessService = ServiceName | 'gateway';
export const ALL_SERVICES: readonly ProcessService[] = ['gateway', ...SERVICES];

interface Setup {
  config: ConfigFile;
  env: Environment;
  /** Those that the process runs. */
  services: readonly ProcessService[];
}

/** Yields whole sentences that name the setting, what fails, and the remedy. */
type Check = (setup: Setup) => Iterable<string>;

const MAX_WARNINGS = 100;
const DAY_MS = 86_400_000;

function plansWhere({ plans }: ConfigFile, matches: (plan: Plan) => boolean): string[] {
  return Object.entries(plans).flatMap(([name, plan]) => (matches(plan) ? formatPath(['plans', name]) : []));
}

function* stripeVariables({ config, env }: Setup): Iterable<string> {
  const hasWebhookSecret = env.stripeWebhookSecrets.length > 0;
  if (env.stripeSecretKey) {
    if (!hasWebhookSecret)
      yield "STRIPE_WEBHOOK_SECRET is not set, so Stripe's events are refused, and payments take effect late.";
    return;
  }
  if (hasWebhookSecret) yield 'STRIPE_WEBHOOK_SECRET has no effect until STRIPE_SECRET_KEY is set.';
  for (const plan of plansWhere(config, ({ billing }) => billing === 'subscription'))
    yield `${plan} is a subscription plan, but STRIPE_SECRET_KEY is not set, so nobody can subscribe.`;
  for (const plan of plansWhere(config, (one) => one.billing === 'credits' && one.forSale))
    yield `${plan} is for sale, but STRIPE_SECRET_KEY is not set, so only the operator can add credit.`;
}

function* stripeReturnPages({ config, env }: Setup): Iterable<string> {
  if (env.stripeSecretKey && !config.dashboard.enabled && config.stripe.firstKey === 'link')
    yield 'stripe.firstKey mails a link to the dashboard, but dashboard.enabled is false. Set it to manual.';
}

function* unpricedMeters({ config: { plans, routes } }: Setup): Iterable<string> {
  for (const [name, { billing, prices = [] }] of Object.entries(plans)) {
    for (const [index, route] of billing === 'free' ? [] : routes.entries()) {
      const meters = metersOf(route);
      if (meters.length === 0 || route.plans?.includes(name) === false) continue;
      if (!prices.some(({ meter }) => meters.includes(meter)))
        yield `${formatPath(['plans', name])} has no price for any meter of routes[${index}], so that usage is given away.`;
    }
  }
}

function* unpaidPrices({ config }: Setup): Iterable<string> {
  const isUnpaid = (plan: Plan): boolean =>
    plan.billing !== 'credits' && plan.included === undefined && !('stripeMeter' in plan && plan.stripeMeter);
  for (const plan of plansWhere(config, (one) => one.prices !== undefined && isUnpaid(one)))
    yield `${plan} has prices, but neither included nor stripeMeter, so its usage is unlimited and never billed.`;
  for (const plan of plansWhere(config, (one) => one.billing === 'credits' && one.trialCalls > 0 && !one.pricePerCall))
    yield `${plan}.trialCalls has no effect: a trial waives only pricePerCall, and the plan has none.`;
  for (const plan of plansWhere(
    config,
    (one) => one.billing !== 'credits' && !one.prices && one.currency !== undefined,
  ))
    yield `${plan}.currency has no effect without prices.`;
}

function* publicUrlForLinks({ config, env }: Setup): Iterable<string> {
  if (!config.publicUrl && (env.smtpUrl ?? env.stripeSecretKey))
    yield 'publicUrl is not set, so links in mail and back from Stripe lead to a local address.';
}

function* mailDelivery({ config, env }: Setup): Iterable<string> {
  // An embedded installation writes its mail to a folder.
  if (!env.smtpUrl && env.databaseUrl)
    yield 'SMTP_URL is not set, so no mail can be sent. Until it is, mail is kept as dead letters.';
  const host = new URL(config.publicUrl ?? 'http://localhost').hostname;
  if (env.smtpUrl && !config.mail.from && (isIP(host) || !host.includes('.')))
    yield 'mail.from is not set and publicUrl has no domain, so mail has a sender that most servers refuse.';
}

function* retrySchedule({ config }: Setup): Iterable<string> {
  const beforeLast = config.webhooks.retrySchedule.slice(0, -1).reduce((sum, wait) => sum + wait, 0);
  if (beforeLast >= DAY_MS) yield 'webhooks.retrySchedule runs past 24h, so its later retries are never made.';
}

function* turnstile({ config, env }: Setup): Iterable<string> {
  const { allowTestSecrets } = config.sessions.turnstile;
  if (allowTestSecrets)
    yield 'sessions.turnstile.allowTestSecrets is on: with a test secret, minting needs no challenge.';
  if (!allowTestSecrets && isTurnstileTestSecret(env.turnstileSecret ?? ''))
    yield 'TURNSTILE_SECRET is a test secret, which works only with sessions.turnstile.allowTestSecrets.';
  if (!env.turnstileSecret && Object.values(config.scopes).some(({ publishable }) => publishable))
    yield 'A scope is publishable, but TURNSTILE_SECRET is not set, so only keys with their own secret can mint sessions.';
}

function* sessionLifetimes({ config: { sessions } }: Setup): Iterable<string> {
  if (sessions.ttl > sessions.refreshWindow)
    yield 'sessions.ttl is longer than sessions.refreshWindow, which ends every token first.';
}

function* routeCredentials({ config }: Setup): Iterable<string> {
  for (const [index, { auth, scopes }] of config.routes.entries()) {
    const unpublishable = scopes.find((scope) => !config.scopes[scope]?.publishable);
    const obstacles: Partial<Record<(typeof auth)[number], string | false>> = {
      oauth: !isOAuthOn(config) && 'OAuth is switched off',
      dashboard: !config.dashboard.enabled && 'the dashboard is switched off',
      session: unpublishable && `the scope ${unpublishable} is not publishable`,
    };
    if (auth.every((kind) => obstacles[kind]))
      yield `routes[${index}] admits nobody: its auth is ${auth.join(', ')}, and ${auth.map((kind) => obstacles[kind]).join(', and ')}.`;
  }
}

function* hiddenRoutes({ config }: Setup): Iterable<string> {
  const own = ownPrefixes(config);
  for (const [index, { path }] of config.routes.entries()) {
    if (!own.includes(path)) continue;
    const remedy = path.startsWith(`${config.management.basePath}/`)
      ? 'management.basePath'
      : 'dashboard.url and oauth.enabled';
    yield `routes[${index}] gets no requests, as Tollgate keeps ${path} for itself. See ${remedy}.`;
  }
}

function* publicRouteCosts({ config }: Setup): Iterable<string> {
  for (const [index, { auth, cost }] of config.routes.entries())
    if (auth.includes('none') && cost > 1) yield `routes[${index}].cost is charged to nobody, because auth is none.`;
}

function* testEnvironment({ config }: Setup): Iterable<string> {
  if (config.forwardAuth.admitTestKeys || config.routes.some((route) => route.testUpstream)) return;
  if (config.keys.hosts.test.length > 0) yield 'keys.hosts.test takes only test keys, but no route has a testUpstream.';
  for (const plan of plansWhere(config, ({ testQuota }) => testQuota !== undefined))
    yield `${plan}.testQuota counts nothing, as no route has a testUpstream.`;
}

function* dashboardUrl({ config: { dashboard } }: Setup): Iterable<string> {
  if (dashboard.url && !dashboard.enabled) yield 'dashboard.url leads to no dashboard, as dashboard.enabled is false.';
}

function* proxyInFront({ config }: Setup): Iterable<string> {
  if (config.publicUrl?.startsWith('https:') && config.trustedProxies.length === 0)
    yield "publicUrl is HTTPS, so a proxy is in front, but trustedProxies is empty: allowedIps and visitors' limits see only the proxy's address.";
}

function* serviceUrls({ env, services }: Setup): Iterable<string> {
  for (const name of SERVICES.filter((one) => !services.includes(one) && !env.serviceUrls[one]))
    yield `TOLLGATE_${name.toUpperCase()}_URL is not set, so the routes of the ${name} service answer 503.`;
}

function* natsCredentials({ env }: Setup): Iterable<string> {
  if (env.natsCredentials && !env.natsUrl) yield 'NATS_CREDS has no effect until NATS_URL is set.';
}

/** A check runs in the processes of the service that it concerns, since only those are given its variables. */
const CHECKS: Record<ProcessService, Check[]> = {
  gateway: [
    routeCredentials,
    hiddenRoutes,
    publicRouteCosts,
    testEnvironment,
    dashboardUrl,
    proxyInFront,
    serviceUrls,
    natsCredentials,
  ],
  keys: [],
  sessions: [storefrontWarnings, turnstile, sessionLifetimes],
  billing: [stripeVariables, stripeReturnPages, unpricedMeters, unpaidPrices, publicUrlForLinks],
  webhooks: [mailDelivery, retrySchedule, publicUrlForLinks],
};

export function configWarnings(config: ConfigFile, env: Environment, services = ALL_SERVICES): string[] {
  const checks = new Set(services.flatMap((service) => CHECKS[service]));
  const warnings = [...checks].flatMap((check) => [...check({ config, env, services })]);
  const more = warnings.length - MAX_WARNINGS;
  return more > 0 ? [...warnings.slice(0, MAX_WARNINGS), `There are ${more} more warnings.`] : warnings;
}
