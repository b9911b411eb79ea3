/** The alerts that a customer sync raises, and that a later sync can resolve. */
export const CUSTOMER_ALERT_REASONS = [
  'unknown_customer',
  'unknown_price',
  'unusable_top_up',
  'several_subscriptions',
  'failed',
] as const;
export const ALERT_REASONS = [...CUSTOMER_ALERT_REASONS, 'unknown_type', 'wrong_mode', 'meter_report'] as const;

/** A problem that needs the operator. It is listed with the status `attention`. */
export interface Alert {
  reason: (typeof ALERT_REASONS)[number];
  detail: string;
}
