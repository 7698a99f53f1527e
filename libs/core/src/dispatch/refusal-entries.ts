import type { ResponseExtension } from '../../../protocol/src';
import { logFault } from '../../../support/src/log';
import type { Declaration } from '../extension/negotiate';
import { toJsonValue } from '../support/to-json';
import type { CallOrigin } from '../transport/call-origin';

export type Declared = Pick<Declaration, 'extension' | 'spelling' | 'rawOptions'>;

/** The entries of a reply to a request that reached no stage. */
export function refusalEntries(declared: readonly Declared[], { receivedAt }: CallOrigin): ResponseExtension[] {
  return declared.flatMap(({ extension, spelling, rawOptions }) => {
    try {
      const data = extension.interceptor.dataOnRefusal?.(rawOptions, performance.now() - receivedAt);
      return data ? { urn: spelling, data: toJsonValue(data) as typeof data } : [];
    } catch (error) {
      logFault(`${extension.label}.dataOnRefusal failed`, error);
      return [];
    }
  });
}
