/** What reading a customer again can find, and so can also find mended. */
export const CUSTOMER_REASONS = [
  'unknown_customer',
  'unknown_price',
  'unusable_top_up',
  'several_subscriptions',
  'failed',
] as const;
export const REASONS = [...CUSTOMER_REASONS, 'unknown_type', 'wrong_mode', 'meter_report'] as const;

/** Something that Tollgate cannot settle by itself. */
export interface Finding {
  reason: (typeof REASONS)[number];
  detail: string;
}
