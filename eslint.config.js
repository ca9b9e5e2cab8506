import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const TESTS = ['**/*.spec.ts', 'apps/*/test/**', 'libs/testing/**', 'e2e/**'];
const CONFIGS = ['**/*.config.{js,ts}'];
const FRAMEWORKS = ['@nestjs/*', 'typeorm', 'express', 'react', 'react-*'];

/** Imports run one way: apps → subject libraries → contracts. */
const boundaries = (allow) => [
  'error',
  {
    allow,
    // Every project's tests use the testing library, which uses some of those projects.
    ignoredCircularDependencies: [['testing', '*']],
    depConstraints: [
      {
        sourceTag: 'type:app',
        onlyDependOnLibsWithTags: ['type:commands', 'type:subject', 'type:contracts', 'type:client'],
      },
      { sourceTag: 'type:commands', onlyDependOnLibsWithTags: ['type:subject', 'type:contracts', 'type:client'] },
      { sourceTag: 'type:subject', onlyDependOnLibsWithTags: ['type:subject', 'type:contracts'] },
      { sourceTag: 'type:contracts', onlyDependOnLibsWithTags: [] },
      { sourceTag: 'type:client', onlyDependOnLibsWithTags: [] },
      { sourceTag: 'type:tooling', onlyDependOnLibsWithTags: [] },
      {
        sourceTag: 'type:testing',
        onlyDependOnLibsWithTags: ['type:testing', 'type:contracts', 'type:client', 'type:tooling'],
      },
      {
        sourceTag: 'type:e2e',
        onlyDependOnLibsWithTags: ['type:testing', 'type:contracts', 'type:client', 'type:tooling'],
      },
      { sourceTag: 'runtime:browser', onlyDependOnLibsWithTags: ['runtime:any'] },
      { sourceTag: 'runtime:node', bannedExternalImports: FRAMEWORKS },
      { sourceTag: 'runtime:any', bannedExternalImports: FRAMEWORKS },
    ],
  },
];

const forbid = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

export default defineConfig(
  { ignores: ['dist', '.nx', 'data', 'test-results', 'libs/api-client/src/generated'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    plugins: { '@nx': nx },
    languageOptions: { globals: globals.node },
    rules: {
      '@nx/enforce-module-boundaries': boundaries([]),
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      eqeqeq: 'error',
    },
  },
  {
    files: ['{apps,libs}/*/src/**/*.{ts,tsx}'],
    ignores: TESTS,
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['apps/api/src/*/**/*.ts'],
    rules: forbid(
      '^(\\.\\./)+(agents|alerts|audit|auth|bucket|fleet-update|hosts|operations|ota|overview|plans|retention|secrets|services-update|snapshots|ssh-hosts|system-update)/(?!.*\\.(service|module|dto)$)',
      'A module uses another only through its exported service.',
    ),
  },
  { files: ['apps/web/src/**'], extends: [reactHooks.configs.flat.recommended] },
  {
    files: ['apps/web/src/features/**'],
    rules: forbid('^\\.\\./(?!\\.\\./(api|components|i18n)/)', 'Features never import each other, or the app.'),
  },
  {
    files: ['apps/web/src/{api,components,i18n}/**'],
    rules: forbid('/(features|app)/', 'Shared code does not know of features.'),
  },
  {
    files: [...TESTS, ...CONFIGS],
    rules: {
      '@nx/enforce-module-boundaries': boundaries(['@hostkeep/testing', '@hostkeep/scripts', '../../scripts/*']),
      '@typescript-eslint/no-explicit-any': 'off',
      // A Playwright fixture must destructure its first argument.
      'no-empty-pattern': 'off',
    },
  },
  {
    // The load generator copies rows in either of the hub's databases.
    files: ['e2e/load/multiply.ts'],
    rules: { '@nx/enforce-module-boundaries': boundaries(['typeorm']) },
  },
);
