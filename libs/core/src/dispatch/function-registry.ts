import compareVersions from 'semver/functions/compare';
import { ForrstError, stabilityOf } from '../../../protocol/src';
import type { RegisteredFunction } from '../call/registered-function';
import { ForrstSetupError } from '../support/setup-error';

interface Versions {
  /** In ascending order. */
  byVersion: Map<string, RegisteredFunction>;
  latestStable: RegisteredFunction | undefined;
}

export class FunctionRegistry {
  /** By name, then by version. */
  readonly all: readonly RegisteredFunction[];
  private readonly byName = new Map<string, Versions>();

  constructor(functions: readonly RegisteredFunction[]) {
    this.all = functions.toSorted(({ definition: a }, { definition: b }) =>
      a.name === b.name ? compareVersions(a.version, b.version) : a.name < b.name ? -1 : 1,
    );
    for (const fn of this.all) this.add(fn);
  }

  /** Without a version, gives the highest stable one. */
  resolve(name: string, version: string | undefined): RegisteredFunction {
    const versions = this.byName.get(name);
    if (!versions) {
      throw new ForrstError('FUNCTION_NOT_FOUND', `Function not found: ${name}`, { details: { function: name } });
    }
    const found = version === undefined ? versions.latestStable : versions.byVersion.get(version);
    if (found) return found;
    const available = [...versions.byVersion.values()]
      .filter(({ definition }) => definition.discoverable || definition.builtIn)
      .map(({ definition }) => definition.version);
    const message =
      version === undefined
        ? `${name} has no stable version; name one in call.version`
        : `${name} has no version ${version}`;
    throw new ForrstError('VERSION_NOT_FOUND', message, {
      details: { function: name, requested_version: version ?? null, available_versions: available },
    });
  }

  private add(fn: RegisteredFunction): void {
    const { name, version, label } = fn.definition;
    const versions: Versions = this.byName.get(name) ?? { byVersion: new Map(), latestStable: undefined };
    const rival = versions.byVersion.get(version)?.definition.label;
    if (rival === label) {
      throw new ForrstSetupError(
        `${label} declares ${name} ${version} twice. List its class in the providers of one module only, and export it from there`,
      );
    }
    if (rival)
      throw new ForrstSetupError(
        `${rival} and ${label} both declare ${name} ${version}. Give one of them another name or version`,
      );
    versions.byVersion.set(version, fn);
    if (stabilityOf(version) === 'stable') versions.latestStable = fn;
    this.byName.set(name, versions);
  }
}
