export interface Period {
  start: number;
  end: number;
}

const DAY = 86_400_000;

/** The same day and time some months later, or that month's last day. */
function addMonths(time: number, months: number): number {
  const date = new Date(time);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + months];
  const day = Math.min(date.getUTCDate(), new Date(Date.UTC(year, month + 1, 0)).getUTCDate());
  return Date.UTC(year, month, day) + (time % DAY);
}

function monthFrom(anchor: number, now: number): Period {
  let months = 0;
  while (addMonths(anchor, months + 1) <= now) months++;
  return { start: addMonths(anchor, months), end: addMonths(anchor, months + 1) };
}

/**
 * The period that a call at `now` counts toward; its `start` names it. A month is the billing period if there is one
 * (cut into months if it is much longer), and else the calendar month in UTC. When a renewal's event is late, the next
 * period is taken to start where the last one ended, which is what Stripe will say.
 */
export function quotaPeriod(per: 'day' | 'month', billing: Period | null, now: number): Period {
  if (per === 'day') return { start: now - (now % DAY), end: now - (now % DAY) + DAY };
  if (!billing) {
    const date = new Date(now);
    return monthFrom(Date.UTC(date.getUTCFullYear(), date.getUTCMonth()), now);
  }
  if (now >= billing.end) return monthFrom(billing.end, now);
  if (billing.end - billing.start <= 32 * DAY) return billing;
  const month = monthFrom(billing.start, now);
  return { start: month.start, end: Math.min(month.end, billing.end) };
}

/**
 * The sandbox's usage is stored beside the live quota's, under its period's start plus this. An older billing service
 * drops only periods that lie in the past, so it keeps these.
 */
export const TEST_PERIOD_OFFSET = 1e15;

/** The period of a plan's `testQuota`, which follows the calendar. `id` names it in the counters. */
export function testQuotaPeriod(per: 'day' | 'month', now: number): Period & { id: number } {
  const period = quotaPeriod(per, null, now);
  return { ...period, id: period.start + TEST_PERIOD_OFFSET };
}
