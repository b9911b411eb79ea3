import { DAY, stripeId, StripeApiError } from '../account.ts';
import type { Backend } from '../backend.ts';
import type { Schedule, SchedulePhase } from '../objects.ts';
import { checkPricesFit, isMetered, periodEnd } from '../subscription-items.ts';
import type { Params } from './params.ts';
import { changeable } from './subscription-updates.ts';

const DAYS: Record<string, number> = { day: 1, week: 7, month: 30, year: 365 };

export function createSchedule(stripe: Backend, params: Params): Schedule {
  const subscription = changeable(stripe, params.required('from_subscription'));
  if (subscription.schedule)
    throw new StripeApiError(400, 'You cannot migrate a subscription that is already attached to a schedule.');
  const { items, discounts = [], status, trial_end } = subscription;
  const current = { start_date: items.data[0]?.current_period_start ?? 0, end_date: periodEnd(subscription) };
  const phase = {
    ...current,
    trial_end: status === 'trialing' ? trial_end : null,
    items: items.data.map(({ price, quantity }) => ({ price: price.id, quantity })),
    discounts: discounts.map((discount) => ({ discount })),
  };
  const schedule = stripe.account.add<Schedule>({
    id: stripeId('sub_sched'),
    object: 'subscription_schedule',
    status: 'active',
    subscription: subscription.id,
    end_behavior: 'release',
    current_phase: current,
    phases: [phase],
    metadata: {},
  });
  stripe.subscriptions.update(subscription.id, { schedule: schedule.id });
  return schedule;
}

function phaseOf({ account }: Backend, params: Params, start_date: number): SchedulePhase {
  const duration =
    (DAYS[params.get('duration.interval') ?? ''] ?? 0) * (params.number('duration.interval_count') ?? 1) * DAY;
  const end_date = params.number('end_date') ?? start_date + duration;
  if (end_date <= start_date) throw new StripeApiError(400, 'A phase needs an end_date or a duration.');
  const items = params
    .list('items')
    .map((item) => ({ price: item.required('price'), quantity: item.number('quantity') }));
  checkPricesFit(items.map(({ price }) => account.get('price', price)));
  if (items.some(({ price, quantity }) => quantity !== undefined && isMetered(account.get('price', price))))
    throw new StripeApiError(400, 'A metered price has no quantity.');
  const discounts = params.list('discounts').map((one) => ({ discount: one.required('discount') }));
  return { start_date, end_date, trial_end: params.number('trial_end') ?? null, items, discounts };
}

/** The phases are replaced whole, so a trial or a discount that the current one does not repeat is lost. */
export function updateSchedule(stripe: Backend, params: Params, id: string): Schedule {
  const schedule = stripe.account.get('subscription_schedule', id);
  const subscription = changeable(stripe, schedule.subscription ?? undefined);
  const start = params.number('phases.0.start_date');
  if (start === undefined || start !== schedule.current_phase?.start_date)
    throw new StripeApiError(400, 'You can not modify the start date of the current phase.');
  const phases: SchedulePhase[] = [];
  for (const phase of params.list('phases')) phases.push(phaseOf(stripe, phase, phases.at(-1)?.end_date ?? start));
  Object.assign(schedule, {
    phases,
    metadata: params.hash('metadata'),
    end_behavior: params.get('end_behavior') ?? 'release',
  });
  const trial =
    subscription.status === 'trialing' && !phases[0]?.trial_end ? { status: 'active', trial_end: null } : {};
  stripe.subscriptions.update(subscription.id, {
    discounts: phases[0]?.discounts.map(({ discount }) => discount),
    ...trial,
  });
  return schedule;
}
