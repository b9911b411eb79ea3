import type { Environment } from '../environment.ts';
import type { ConfigFile } from '../schema/config.ts';

export function* storefrontWarnings({ config, env }: { config: ConfigFile; env: Environment }): Iterable<string> {
  const { signUp, turnstile, logo } = config.storefront ?? {};
  if (!config.dashboard.enabled && (signUp || logo))
    yield 'storefront.signUp and storefront.logo need the pages under /dashboard, but dashboard.enabled is false.';
  if (signUp && env.turnstileSecret && !turnstile)
    yield 'TURNSTILE_SECRET is set, so sign-up needs a challenge, but the form cannot show one until storefront.turnstile.siteKey is set.';
  if (turnstile && !(signUp && env.turnstileSecret))
    yield 'storefront.turnstile has no effect until storefront.signUp and TURNSTILE_SECRET are set.';
}
