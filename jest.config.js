export default {
  testMatch: ['<rootDir>/{apps,libs,services,scripts,test}/**/*.test.ts'],
  // These have commands of their own, as they need programs from conda-forge.
  testPathIgnorePatterns: ['/node_modules/', '<rootDir>/test/(cluster|upgrade)/'],
  modulePathIgnorePatterns: ['/dist/', '<rootDir>/.cache', '<rootDir>/.nx'],
  extensionsToTreatAsEsm: ['.ts'],
  testTimeout: 120_000,
  maxWorkers: 2,
  globalSetup: '<rootDir>/libs/testing/src/jest/setup.ts',
  globalTeardown: '<rootDir>/libs/testing/src/jest/teardown.ts',
  reporters: ['default', '<rootDir>/scripts/totals-reporter.js'],
  // On a busy machine a worker needs more than the usual half second to leave.
  workerGracefulExitTimeout: 5_000,
  workerIdleMemoryLimit: '1GB',
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2024',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      },
    ],
  },
};
