import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig, globalIgnores } from 'eslint/config';
import ts from 'typescript-eslint';

const TESTS = ['**/*.test.{ts,tsx}', '**/test/**'];

/** What a project of each type may import. Tests may also import the test harness. */
const MAY_IMPORT = {
  'type:app': ['type:service', 'type:lib', 'type:client'],
  'type:service': ['type:lib'],
  'type:lib': ['type:lib'],
  'type:browser': ['type:client', 'type:lib'],
  'type:client': [],
  'type:testing': ['type:lib', 'type:client'],
};

function boundaries(extraTags, options) {
  const depConstraints = Object.entries(MAY_IMPORT).map(([sourceTag, tags]) => ({
    sourceTag,
    onlyDependOnLibsWithTags: [...new Set([...tags, ...extraTags])],
  }));
  // The command loads each service on demand and imports a little of it up front, which is intended.
  const checkDynamicDependenciesExceptions = ['@tollgate/**'];
  return ['error', { depConstraints, checkDynamicDependenciesExceptions, ...options }];
}

export default defineConfig(
  globalIgnores(['**/dist', '.cache', '.nx', '.tollgate', 'coverage', '**/*.generated.ts']),
  {
    files: ['**/*.{js,mjs,ts,tsx}'],
    extends: [js.configs.recommended, ts.configs.recommended],
    plugins: { '@nx': nx },
    rules: {
      eqeqeq: ['error', 'smart'],
      'no-undef': 'off', // The type check knows the globals.
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      '@nx/enforce-module-boundaries': boundaries([]),
    },
  },
  {
    // Each file is checked against the nearest tsconfig.json, so a browser project brings its own.
    files: ['{apps,libs,services}/*/src/**/*.{ts,tsx}', '{bench,chaos,scripts}/**/*.ts'],
    ignores: TESTS,
    extends: [ts.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    // Node runs these as they are, and only strips their types.
    files: ['libs/{config,contracts,embedded,stand-ins,testing}/**/*.ts', '{bench,chaos,scripts}/**/*.ts'],
    rules: { '@typescript-eslint/parameter-properties': 'error' },
  },
  {
    files: TESTS,
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@nx/enforce-module-boundaries': boundaries(['type:lib', 'type:client'], { allow: ['@tollgate/testing'] }),
    },
  },
);
