import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import semver from 'semver';
import { root } from '../install/support.mjs';

const manifestOf = (dir) => JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8'));
const { peerDependencies, devDependencies } = manifestOf(root);

export const installedVersion = (dir, name) => manifestOf(join(dir, 'node_modules', name)).version;

/** The lowest version that each peer range admits. */
export const lowestPeers = Object.fromEntries(
  Object.entries(peerDependencies).map(([name, range]) => [name, semver.minVersion(range).version]),
);

const nest = lowestPeers['@nestjs/core'];

/** What has to be of Nest's own version. */
export const nestPackages = {
  '@nestjs/platform-express': nest,
  // Its releases before 11.0.3 ask for Nest 10, so npm refuses them beside Nest 11.
  '@nestjs/platform-fastify': semver.gt(nest, '11.0.3') ? nest : '11.0.3',
  '@nestjs/testing': nest,
};

/** What the suites use that loads a peer, or that a peer loads. From the checkout, it would bring the newest peers. */
export const companions = {
  '@nestjs/passport': `^${semver.major(nest)}`,
  ...Object.fromEntries(
    Object.keys(devDependencies)
      .filter((name) => /^(@opentelemetry\/|@nestjs\/throttler$|passport|sql\.js$)/.test(name))
      .map((name) => [name, installedVersion(root, name)]),
  ),
};
