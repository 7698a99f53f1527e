import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { join } from 'node:path';
import ts from 'typescript-eslint';

const TESTS = ['**/*.spec.ts', 'test/**/*.ts'];

export default defineConfig(
  { ignores: ['dist', 'coverage', '.cache', 'test/released/*/**/*.ts', 'test/libraries/dist'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs,cjs}'], rules: { 'no-undef': 'off' } },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: join(import.meta.dirname, '..') } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
      eqeqeq: 'error',
    },
  },
  {
    files: ['libs/{core,extensions}/src/**/*.ts'],
    ignores: TESTS,
    rules: {
      'no-restricted-syntax': [
        'error',
        ...['AssignmentExpression[left.type="MemberExpression"] > .right', 'PropertyDefinition > .value'].map(
          (place) => ({
            selector: `${place}:function`,
            message:
              'V8 allocates a function that is assigned to a property in old space, where it keeps its whole call alive. Name it first, or bind it.',
          }),
        ),
      ],
    },
  },
  {
    // Tests read untyped JSON, and need no annotations.
    files: TESTS,
    rules: Object.fromEntries(
      [
        'explicit-function-return-type',
        'no-explicit-any',
        'no-unsafe-argument',
        'no-unsafe-assignment',
        'no-unsafe-call',
        'no-unsafe-member-access',
        'no-unsafe-return',
        'require-await',
      ].map((rule) => [`@typescript-eslint/${rule}`, 'off']),
    ),
  },
  // An application of its own, whose libraries and their types the root does not install.
  { files: ['test/libraries/**/*.ts'], extends: [ts.configs.disableTypeChecked] },
);
