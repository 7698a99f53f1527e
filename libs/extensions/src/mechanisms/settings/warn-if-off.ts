import type { ForrstInterceptor, ForrstRuntime } from '../../../../core/src';
import { logger } from '../../../../support/src/log';

/** For `checkSetup` of an extension whose decorator protects something, and does nothing while it is switched off. */
export function warnIfOff(
  extension: ForrstInterceptor<never>,
  runtime: ForrstRuntime,
  { setting, decorator, metadata }: { setting: string; decorator: string; metadata: string },
): void {
  if (runtime.extensions.some(({ interceptor }) => interceptor === extension)) return;
  const marked = runtime.functions.find((fn) => fn.metadata(metadata) !== undefined);
  if (marked) logger.warn(`${decorator} on ${marked.label} has no effect, since extensions.${setting} is false`);
}
