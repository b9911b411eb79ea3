import all from '../../jest.config.js';

export default {
  ...all,
  rootDir: '../..',
  testMatch: ['<rootDir>/test/upgrade/*.test.ts'],
  testPathIgnorePatterns: [],
};
