/** These have no minor unit, but Stripe writes them as if they had two decimals. */
function scaleOf(currency: string): number {
  return currency === 'isk' || currency === 'ugx' ? 100 : 1;
}

export function toStripeAmount(amountMinor: number, currency: string): number {
  return amountMinor * scaleOf(currency);
}

export function fromStripeAmount(amount: number, currency: string): number {
  return Math.floor(amount / scaleOf(currency));
}
