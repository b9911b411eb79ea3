export * from './identity.ts';
export * from './keyring.ts';
