import { isJsonObject } from '../../protocol/src';
import type { DeprecationWarning } from './extension-data';
import type { ForrstResponse } from './options';
import { RecentMap } from './recent-map';

function warnOnConsole({ target, message, sunset_date }: DeprecationWarning): void {
  console.warn(`Forrst: ${target} is deprecated${sunset_date ? ` and ends on ${sunset_date}` : ''}. ${message}`);
}

/** Reports each warning once. */
export class Deprecations {
  private readonly reported = new RecentMap<true>(1000);

  constructor(private readonly report: (warning: DeprecationWarning) => unknown = warnOnConsole) {}

  notice(functionName: string, response: ForrstResponse): void {
    if (!response.envelope.extensions && !response.envelope.meta) return;
    for (const warning of warningsOf(functionName, response)) {
      const key = warning.urn ?? `${warning.target} ${warning.message}`;
      if (this.reported.get(key)) continue;
      this.reported.set(key, true);
      // A fault in the listener must not cost the caller the result of a write.
      new Promise((resolve) => resolve(this.report(warning))).catch((error: unknown) =>
        console.error('Forrst: onDeprecation failed', error),
      );
    }
  }
}

function warningsOf(target: string, response: ForrstResponse): DeprecationWarning[] {
  const warnings = response.extension('deprecation')?.warnings;
  if (Array.isArray(warnings)) return warnings.filter((warning) => isJsonObject(warning));
  const deprecated = response.envelope.meta?.deprecated;
  if (!isJsonObject(deprecated)) return [];
  const { reason = '', sunset } = deprecated as { reason?: string; sunset?: string };
  return [{ urn: `deprecation:${target}`, type: 'function', target, message: reason, sunset_date: sunset }];
}
