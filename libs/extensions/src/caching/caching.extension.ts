import type { CallHandler } from '@nestjs/common';
import { concatMap, map, of, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  ForrstSetupError,
  parseSettings,
  toJsonText,
  toJsonValue,
  type Applicability,
  type ExtensionCall,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import type { Duration } from '../../../protocol/src';
import { Masking } from '../mechanisms/facts/call-facts';
import { companionSchema, runCompanion } from '../mechanisms/settings/companion';
import { callback } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { CACHEABLE_METADATA, type CacheableOptions, type CacheRevision } from './cacheable.decorator';
import { conditionsSchema, isUnchanged, type Conditions, type Validators } from './conditions';
import { digest } from './digest';
import { bypassesCache, needsLaterStages, shapingOf } from './other-extensions';
import { ResultCache, type CacheSlot } from './result-cache';

export interface CachingSettings {
  /** A larger result is not kept by `@Cacheable({ store: true })`. Default 256 KiB. */
  maxStoredBytes?: number;
}

const NOTHING_KNOWN: Validators = { etag: undefined, lastModified: undefined };

const settingsSchema = z.strictObject({ maxStoredBytes: z.int().positive().default(262_144) });
const revisionSchema = z
  .strictObject({
    tag: z.union([z.string(), z.number(), z.bigint()]).transform(String).nullish(),
    lastModified: z.date().nullish(),
  })
  .nullish();
const groupsSchema = z.array(z.string()).max(32);

type Call = ExtensionCall<Conditions | undefined>;

@ForrstExtension({
  urn: 'urn:forrst:ext:caching',
  documentation: specificationOf('caching'),
  options: conditionsSchema,
  stage: 'caching',
})
export class CachingExtension implements ForrstInterceptor<Conditions | undefined> {
  private readonly maxStoredBytes: number;
  private readonly cacheable = new Map<FunctionDefinition, CacheableOptions>();

  constructor(
    private readonly config: ForrstConfig,
    private readonly cache: ResultCache,
  ) {
    this.maxStoredBytes = config.extensionSettings('caching', settingsSchema).maxStoredBytes;
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const declared = fn.metadata(CACHEABLE_METADATA);
    if (declared === undefined) return 'never';
    const place = `@Cacheable on ${fn.label}`;
    if (fn.sideEffects?.length) {
      if (!Reflect.hasMetadata(CACHEABLE_METADATA, fn.handler)) return 'never';
      throw new ForrstSetupError(`${place}: a function with side effects cannot be cached. Remove the decorator`);
    }
    const options = parseSettings(decoratorSchema(fn), declared, place);
    this.cacheable.set(fn, options);
    return options.store ? 'always' : 'when-declared';
  }

  intercept(call: Call, next: CallHandler<unknown>): Observable<unknown> | Promise<Observable<unknown>> {
    const options = this.cacheable.get(call.fn) as CacheableOptions;
    const isBypassed = bypassesCache(call);
    if (call.declared) {
      call.onReply(({ error }) => {
        if (error || isBypassed) call.setData({ cache_status: 'bypass' });
      });
    }
    if (isBypassed) return next.handle();
    if ((options.revision || options.store) && !needsLaterStages(call)) return this.spareWork(call, next, options);
    return next.handle().pipe(map((result) => answer(call, options, result, NOTHING_KNOWN)));
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const maxAge = this.cacheable.get(fn)?.maxAge;
    return maxAge === undefined ? undefined : { settings: { ttl: seconds(maxAge).value } };
  }

  /** Answers from the function's revision or from the store, and runs the method only if neither will do. */
  private async spareWork(
    call: Call,
    next: CallHandler<unknown>,
    options: CacheableOptions,
  ): Promise<Observable<unknown>> {
    const { ctx, fn } = call;
    // Read before the pipes, which may change the arguments in place.
    const given = digest(this.config.service.version, fn.name, fn.version, call.arguments, shapingOf(call));
    const inputs = digest(given, ctx.identity, toJsonValue(await options.vary?.(ctx)));
    const revision = options.revision && (await runCompanion(options.revision, await call.prepare()));
    const { tag, lastModified } = checked(revisionSchema, revision, 'revision', fn) ?? {};
    const current = tag ?? lastModified?.getTime();
    const known: Validators = {
      etag: current === undefined ? undefined : etagOf(inputs, current, ctx.get(Masking)?.signature),
      lastModified: lastModified ?? undefined,
    };
    if (call.options && isUnchanged(call.options, known)) return of(answer(call, options, null, known));

    const slot = options.store ? await this.openSlot(call, options, [inputs, current]) : undefined;
    if (slot?.stored) return of(answer(call, options, slot.stored.result, known, slot.stored.age));
    return next.handle().pipe(
      concatMap(async (result) => {
        if (!slot) return answer(call, options, result, known);
        const json = toJsonText(result);
        if (Buffer.byteLength(json) <= this.maxStoredBytes) await slot.fill(json);
        return answer(call, options, JSON.parse(json), known);
      }),
    );
  }

  private async openSlot(call: Call, options: CacheableOptions, variant: unknown): Promise<CacheSlot | undefined> {
    const groups = options.groups ? await runCompanion(options.groups, await call.prepare()) : [];
    const all = [call.fn.name, ...checked(groupsSchema, groups, 'groups', call.fn)];
    return this.cache.open([call.owner, variant], all, options.maxAge ?? 0);
  }
}

/** Reports on a result, and gives what to send. `age` is that of a stored one. */
function answer(call: Call, { maxAge }: CacheableOptions, result: unknown, known: Validators, age?: number): unknown {
  if (!call.options) return result;
  // A hash of the unmasked result would let the caller test guesses at what is hidden.
  const etag = known.etag ?? etagOf(call.ctx.get(Masking)?.peek(result) ?? toJsonValue(result));
  const isHit = isUnchanged(call.options, { ...known, etag });
  call.setData({
    cache_status: isHit ? 'hit' : 'miss',
    etag,
    max_age: maxAge === undefined ? undefined : seconds(maxAge - (age ?? 0)),
    last_modified: known.lastModified?.toISOString(),
    age: age === undefined ? undefined : seconds(age),
  });
  return isHit ? null : result;
}

function etagOf(...values: readonly unknown[]): string {
  return `"${digest(...values).slice(0, 32)}"`;
}

function seconds(milliseconds: number): Duration {
  return { value: Math.floor(milliseconds / 1000), unit: 'second' };
}

function checked<T>(schema: z.ZodType<T>, value: unknown, option: string, { label }: FunctionDefinition): T {
  return parseSettings(schema, value, `What "${option}" of @Cacheable on ${label} returned`);
}

function decoratorSchema(fn: FunctionDefinition): z.ZodType<CacheableOptions> {
  return z
    .strictObject({
      maxAge: z.int().min(0).optional(),
      revision: companionSchema<CacheRevision | undefined>(fn).optional(),
      store: z.boolean().optional(),
      groups: companionSchema<readonly string[]>(fn).optional(),
      vary: callback<NonNullable<CacheableOptions['vary']>>().optional(),
    })
    .refine(({ store, maxAge }) => !store || maxAge, '"store" needs a "maxAge" above zero')
    .refine(({ store, groups }) => store || !groups, '"groups" needs "store: true"');
}
