import { randomUUID } from 'node:crypto';
import { parseSettings } from '../support/setup-error';
import type { StandardSchema } from '../support/standard-schema';
import type { ForrstLimits } from './core-options';
import type { ServiceInfo } from './service-info';

/** The module's settings, as extensions read them. Injectable. */
export abstract class ForrstConfig {
  abstract readonly service: Readonly<ServiceInfo>;
  abstract readonly limits: Readonly<ForrstLimits>;
  /** Tells this application from every other that shares its backend. New at each start. */
  abstract readonly instanceId: string;

  /** Checks `extensions[name]` of the module's options, as `{}` if it is absent or a boolean. A fault stops the boot. */
  abstract extensionSettings<Settings>(name: string, schema: StandardSchema<Settings>): Settings;
}

export function createConfig(
  options: Pick<ForrstConfig, 'service' | 'limits'> & { extensions: Record<string, unknown> },
): ForrstConfig {
  return {
    service: options.service,
    limits: options.limits,
    instanceId: randomUUID(),
    extensionSettings(name, schema) {
      const given = options.extensions[name];
      const settings = given === undefined || typeof given === 'boolean' ? {} : given;
      return parseSettings(schema, settings, 'ForrstModule', ['extensions', name]);
    },
  };
}
