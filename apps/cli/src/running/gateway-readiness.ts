import { Queries } from '@tollgate/bus';
import type { Readiness, Runtime } from '@tollgate/runtime';
import { messageOf } from '@tollgate/telemetry';

/** Ready once a key could be created and used. It then stays ready, as it serves known keys through an outage. */
export function gatewayReadiness(runtime: Runtime): Readiness {
  const { bus, counters, keyring, env } = runtime;
  const queries = new Queries(bus, keyring, env.serviceUrls);
  const billed = (): boolean =>
    Object.values(runtime.config.plans).some((plan) => plan.billing !== 'free' || plan.quota || plan.testQuota);
  let ready = false;
  return async () => {
    try {
      if (!ready)
        await Promise.all([
          counters.ping(),
          queries.ask('keys.accounts', []),
          billed() && queries.ask('billing.accounts', []),
        ]);
      ready = true;
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  };
}
