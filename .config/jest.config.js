module.exports = {
  rootDir: '..',
  roots: ['<rootDir>/libs', '<rootDir>/apps', '<rootDir>/test'],
  testRegex: '\\.spec\\.ts$',
  maxWorkers: 2,
  testTimeout: 20_000,
  globalSetup: '<rootDir>/libs/explorer/build-page.js',
  setupFiles: ['reflect-metadata'],
  transform: {
    '^.+\\.[tj]s$': [
      '@swc/jest',
      {
        jsc: {
          parser: { syntax: 'typescript', decorators: true },
          target: 'es2023',
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
        module: { type: 'commonjs' },
      },
    ],
  },
  // Nest 12 ships as ES modules only.
  transformIgnorePatterns: ['/node_modules/(?!@nestjs/|@fastify/middie/|path-to-regexp/|light-my-request/|cookie/)'],
  moduleNameMapper: {
    '^nestjs-forrst$': '<rootDir>/libs/module/src',
    '^nestjs-forrst/(.*)$': '<rootDir>/libs/$1/src',
  },
};
