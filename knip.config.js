const TESTS = ['**/*.test.ts'];

/** Finds dead files, exports and dependencies. An entry is a file that is run or loaded by its path, not imported. */
export default {
  // An export of a library's index must have a user too.
  includeEntryExports: true,
  ignoreExportsUsedInFile: { interface: true, type: true },
  // npm links the workspace's own packages, and the import rules in eslint.config.js govern them.
  ignoreDependencies: [/^@tollgate\//],
  ignoreBinaries: ['openssl', 'promtool', 'taskset', 'unshare'],
  workspaces: {
    '.': {
      entry: [
        '{scripts,test}/**/*.test.ts',
        'jest.unit.config.js',
        'test/*/jest.config.js',
        'scripts/{dev,start,lint-imports}.{js,ts}',
        '{bench,chaos}/main.ts',
        'bench/{suites,peers}/*.ts',
        'chaos/sabotage.ts',
        'deploy/helm/files/*.js',
        'test/browser/typed-usage.ts',
        'test/compatibility/record-release.ts',
        'test/operations/distant-host.js',
      ],
      includeEntryExports: false,
      // Run or loaded by path.
      ignoreDependencies: ['jest', 'nx'],
    },
    '{libs,services}/*': { entry: TESTS },
    'apps/cli': { entry: [...TESTS, 'src/main.ts', 'src/demo/page/page.ts'] },
    // Vite's alias for docs/openapi.json.
    'apps/dashboard': { entry: TESTS, ignoreDependencies: ['openapi.json'] },
    // Its exports are public.
    'libs/client': { entry: TESTS, includeEntryExports: false },
    'libs/testing': { entry: [...TESTS, 'src/product/movable-clock.ts'] },
  },
};
