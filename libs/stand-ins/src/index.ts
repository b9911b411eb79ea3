export * from './turnstile/turnstile.ts';
