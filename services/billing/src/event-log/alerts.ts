/** The alerts that a customer sync raises, and that a later sync can resolve. */
export const CUSTOMER_ALERT_REASONS = [
  'unknown_customer',
  'unknown_price',
  'unusable_top_up',
  'several_subscriptions',
  'not_invoiced',
  'invoice_not_finalized',
  'unpaid_invoice',
  'dispute',
  'chargeback',
  'erased_account',
  'unknown_status',
  'failed',
] as const;
export const ALERT_REASONS = [
  ...CUSTOMER_ALERT_REASONS,
  'unknown_type',
  'wrong_mode',
  'meter_report',
  'missing_permission',
  'auto_top_up',
] as const;

/** A problem that needs the operator. It is listed with the status `attention`. */
export interface Alert {
  reason: (typeof ALERT_REASONS)[number];
  detail: string;
}
