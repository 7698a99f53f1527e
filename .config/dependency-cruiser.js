const { readdirSync } = require('node:fs');

const HELPERS = ['protocol', 'support', 'internals'];

/** What each library may import from the others. */
const ALLOWED = {
  protocol: [],
  support: ['protocol'],
  internals: ['support'],
  core: HELPERS,
  http: ['core', ...HELPERS],
  extensions: ['core', ...HELPERS],
  module: ['extensions', 'http', 'core', 'nest-client', 'protocol'],
  client: ['protocol'],
  node: ['client', 'support'],
  socket: ['client', 'core', 'protocol', 'support'],
  tanstack: ['client', 'protocol'],
  'nest-client': ['client', 'node', 'core', 'protocol', 'support'],
  redis: ['core', 'protocol', 'support'],
  amqp: ['client', 'core', 'protocol', 'support'],
  mcp: ['core', 'http', 'extensions', ...HELPERS],
  typeorm: ['extensions', 'protocol'],
  testing: ['client', 'core', 'protocol', 'support'],
  openapi: ['extensions', 'http', 'core', 'protocol', 'support'],
  cli: ['amqp', 'client', 'openapi', 'socket', 'protocol', 'support'],
  explorer: ['client', 'core', 'protocol', 'internals'],
};

/** A folder of the core imports only those before it. */
const CORE_ORDER = [
  'support',
  'errors',
  'validation',
  'backend',
  'functions',
  'extension',
  'transport',
  'config',
  'call',
  'nest',
  'dispatch',
  'runtime',
];

const foldersOf = (path) =>
  readdirSync(path, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? [entry.name] : []));
for (const [path, listed] of Object.entries({ libs: Object.keys(ALLOWED), 'libs/core/src': CORE_ORDER })) {
  const unlisted = foldersOf(path).find((name) => !listed.includes(name));
  if (unlisted) throw new Error(`Give ${path}/${unlisted} its place in ${__filename}`);
}

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    rule('no-cycle', {}, { circular: true }),
    { ...rule('no-cycle-of-folders', { path: '^libs/[^/]+/(src|page)/' }, { circular: true }), scope: 'folder' },
    ...Object.entries(ALLOWED).map(([lib, allowed]) =>
      rule(
        `imports-of-${lib}`,
        { path: `^libs/${lib}/` },
        { path: '^(libs|apps|test)/', pathNot: `^libs/(${[lib, ...allowed].join('|')})/` },
      ),
    ),
    ...CORE_ORDER.map((folder, place) =>
      rule(
        `order-of-the-core-${folder}`,
        { path: `^libs/core/src/${folder}/` },
        { path: '^libs/core/', pathNot: `^libs/core/src/(${CORE_ORDER.slice(0, place + 1).join('|')})/` },
      ),
    ),
    rule(
      'through-an-entry-file',
      { path: '^libs/([^/]+)/' },
      { path: '^libs/', pathNot: ['^libs/($1|support|internals)/', '^libs/[^/]+/src/index\\.ts$', '/wiring\\.ts$'] },
    ),
    rule('only-the-module-wires-the-core', { pathNot: '^libs/module/' }, { path: '^libs/core/src/wiring' }),
    rule('the-core-knows-no-http', { path: '^libs/(core|support|internals)/' }, { path: '^(node:)?http[s2]?$' }),
    rule(
      'no-extension-imports-another',
      { path: '^libs/extensions/src/([^/]+)/' },
      { path: '^libs/extensions/', pathNot: '^libs/extensions/src/($1/|mechanisms/|registry\\.ts$)' },
    ),
    rule(
      'internals-stay-in-one-place',
      { path: '^libs/', pathNot: '^libs/internals/' },
      { path: 'node_modules/(@nestjs/[^/]+/(?!index\\.)|class-transformer/.*[sS]torage)' },
    ),
    rule('browser-code-needs-no-node', { path: '^libs/(protocol|client|tanstack)/' }, { dependencyTypes: ['core'] }),
    rule(
      'browser-code-needs-no-nest',
      { path: '^libs/(protocol|client|tanstack)/' },
      { path: 'node_modules/@nestjs/' },
    ),
    rule(
      'the-document-needs-no-nest',
      { path: '^libs/openapi/src/(document/|wiring)' },
      { pathNot: ['^libs/(protocol|openapi/src/document)/', 'node_modules/semver/'] },
    ),
    rule('the-page-runs-in-a-browser', { path: '^libs/explorer/page/' }, { path: '^libs/(core|explorer/src)/' }),
    rule('apps-use-the-package-name', { path: '^apps/' }, { path: '^libs/' }),
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '\\.spec\\.ts$|^dist/' },
  },
};
