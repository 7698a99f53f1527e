import { z } from 'zod';
import { toJsonValue } from '../../../core/src';
import { ForrstError, isJsonObject, measuredDuration, type ErrorObject, type JsonObject } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import type { Translation } from '../mechanisms/facts/call-facts';

const ARGUMENTS_POINTER = '/call/arguments/';
/** These concern the caller or the moment, and say nothing about whether the arguments would do. */
const ORDINARY_STATUSES = new Set([401, 403, 408, 429, 499]);

const previewSchema = z.object({
  wouldAffect: z.array(
    z.looseObject({
      type: z.string(),
      action: z.string(),
      id: z.union([z.string(), z.number(), z.bigint()]).transform(String).optional(),
    }),
  ),
  diff: z.custom<JsonObject>(isJsonObject, 'expected an object').optional(),
  sideEffects: z.array(z.unknown()).optional(),
  estimatedDuration: z.number().min(0).optional(),
});

/** A preview under its wire names. The objects in it keep their classes, for Nest's serializer. */
export function draftOf(preview: unknown, wanted: { diff: boolean; sideEffects: boolean }, label: string): JsonObject {
  const { data, error } = previewSchema.safeParse(preview);
  if (error) throw new TypeError(`The preview of ${label} must return a DryRunPreview: ${z.prettifyError(error)}`);
  return {
    would_affect: data.wouldAffect,
    ...(wanted.diff && { diff: data.diff ?? {} }),
    ...(wanted.sideEffects && { side_effects: data.sideEffects ?? [] }),
    ...(data.estimatedDuration !== undefined && { estimated_duration: measuredDuration(data.estimatedDuration) }),
  };
}

/** `intercepted` is what Nest's interceptors made of the draft. They may have wrapped it, or replaced it. */
export function validReport(intercepted: unknown, draft: JsonObject | undefined, label: string): JsonObject {
  if (!draft) throw new Error(`An interceptor of ${label} answered a dry run without running the preview`);
  const found = findDraft(toJsonValue(intercepted));
  if (found) return { valid: true, ...Object.fromEntries(Object.keys(draft).map((name) => [name, found[name]])) };
  // The draft's own `diff` and `side_effects` may hold what the interceptor is there to hide.
  logger.warn(`An interceptor of ${label} replaced its preview, so the dry run reports no diff or side effects`);
  return { valid: true, would_affect: toJsonValue(draft.would_affect), estimated_duration: draft.estimated_duration };
}

function findDraft(value: unknown): JsonObject | undefined {
  if (!isJsonObject(value)) return undefined;
  return Array.isArray(value.would_affect) ? value : Object.values(value).map(findDraft).find(Boolean);
}

export function blamesTheCall(error: unknown): error is ForrstError {
  if (!(error instanceof ForrstError) || error.retryable) return false;
  return error.errors.every(({ code }) => {
    const statuses = [error.status, new ForrstError(code, '').status];
    return statuses.every((status) => status < 500 && !ORDINARY_STATUSES.has(status));
  });
}

export function invalidReport({ errors }: ForrstError, translation: Translation | undefined): JsonObject {
  return {
    valid: false,
    validation_errors: errors.map((error) => ({
      field: fieldOf(error),
      code: error.code,
      message: translation?.messageFor(error) ?? error.message,
    })),
  };
}

function fieldOf({ source }: ErrorObject): string | undefined {
  const pointer = source && 'pointer' in source ? source.pointer : '';
  if (!pointer.startsWith(ARGUMENTS_POINTER)) return undefined;
  return pointer.slice(ARGUMENTS_POINTER.length).replaceAll('/', '.').replaceAll('~1', '/').replaceAll('~0', '~');
}
