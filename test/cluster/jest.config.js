import all from '../../jest.config.js';

export default {
  ...all,
  rootDir: '../..',
  testMatch: ['<rootDir>/test/cluster/*.test.ts'],
  testPathIgnorePatterns: [],
};
