import all from './jest.config.js';

/** The tests that lie beside their source, except those that need a server or the built product. */
export default {
  ...all,
  globalSetup: undefined,
  globalTeardown: undefined,
  testPathIgnorePatterns: [
    '<rootDir>/test/',
    '<rootDir>/libs/(bus/src/bus|counters/src/(counters|budgets)|embedded/src/(embedded|postgres/binaries)|testing/src/stores/stores).test.ts',
    '<rootDir>/services/billing/src/usage/metered-ledger.test.ts',
    '<rootDir>/(scripts/generated-files|libs/client/src/browser).test.ts',
  ],
};
