/** What each library may import from the others. */
const ALLOWED = {
  protocol: [],
  core: ['protocol'],
  extensions: ['core', 'protocol'],
  module: ['extensions', 'core', 'nest-client', 'protocol'],
  client: ['protocol'],
  'nest-client': ['client', 'core', 'protocol'],
  redis: ['core', 'protocol'],
  typeorm: ['extensions', 'protocol'],
  testing: ['client', 'core', 'protocol'],
  cli: ['client', 'protocol'],
  explorer: ['client', 'core', 'protocol'],
};

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    rule('no-cycle', {}, { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } }),
    ...Object.entries(ALLOWED).map(([lib, allowed]) =>
      rule(
        `imports-of-${lib}`,
        { path: `^libs/${lib}/` },
        { path: '^(libs|apps|test)/', pathNot: `^libs/(${[lib, ...allowed].join('|')})/` },
      ),
    ),
    rule(
      'through-an-entry-file',
      { path: '^libs/([^/]+)/' },
      { path: '^libs/', pathNot: ['^libs/$1/', '^libs/[^/]+/src/(index|wiring)\\.ts$'] },
    ),
    rule('extensions-use-the-public-core', { path: '^libs/(extensions|redis)/' }, { path: '^libs/core/src/wiring' }),
    rule('browser-code-needs-no-node', { path: '^libs/(protocol|client)/' }, { dependencyTypes: ['core'] }),
    rule('browser-code-needs-no-nest', { path: '^libs/(protocol|client)/' }, { path: 'node_modules/@nestjs/' }),
    rule('the-page-runs-in-a-browser', { path: '^libs/explorer/page/' }, { path: '^libs/(core|explorer/src)/' }),
    rule('apps-use-the-package-name', { path: '^apps/' }, { path: '^libs/' }),
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '\\.spec\\.ts$|^dist/' },
  },
};
