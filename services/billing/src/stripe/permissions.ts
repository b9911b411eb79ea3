/** What a restricted key must be allowed, by the names in Stripe's Dashboard. Write access includes reading. */
export type Permission =
  | `${'Customers' | 'Checkout Sessions' | 'Customer portal' | 'Subscriptions' | 'Invoices' | 'PaymentIntents'}: ${'read' | 'write'}`
  | `${'Prices' | 'Billing Meters' | 'Charges and Refunds' | 'Disputes' | 'Events' | 'Webhook Endpoints'}: read`
  | `${'Billing Meter Events' | 'Tax Calculations'}: write`;
