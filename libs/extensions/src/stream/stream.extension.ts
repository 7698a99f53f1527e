import type { CallHandler } from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  parseSettings,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { HEARTBEAT_HEADER, RESUMABLE_HEADER } from '../../../protocol/src/wiring';
import { ROOM_AROUND_RESULT } from '../../../support/src/room-around-result';
import { STREAMABLE_METADATA } from '../mechanisms/facts/marks';
import { milliseconds } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { cursorInHeader, cursorOfChunk, cursorOption } from './cursors';
import { EventStream, type StreamLimits, type StreamPlan } from './event-stream';
import type { StreamableOptions } from './streamable.decorator';

export interface StreamSettings {
  /**
   * Milliseconds between the comments that keep proxies from closing a quiet stream. The client takes three missed
   * ones for a cut. Default 15,000.
   */
  heartbeat?: number;
  /** How far an Observable may run ahead of its reader before the stream fails. Default 2 MiB. */
  maxBufferedBytes?: number;
}

const CONTENT_TYPE = 'text/event-stream';
/** These store a result or deliver it later, which a stream rules out. */
const INCOMPATIBLE = ['async', 'replay', 'idempotency'];

const settingsSchema = z.strictObject({
  heartbeat: milliseconds.max(2 ** 31 - 1).default(15_000),
  // Below this, a generator could overflow before the socket asks it to pause.
  maxBufferedBytes: z
    .int()
    .min(128 * 1024)
    .default(2 * 1024 * 1024),
});
const isShape = (value: unknown): boolean =>
  typeof value === 'function' ||
  (Array.isArray(value) ? value.length === 1 && typeof value[0] === 'function' : '~standard' in Object(value));
const decoratorSchema = z.strictObject({
  required: z.boolean().optional(),
  chunk: z
    .custom<StreamableOptions['chunk']>(isShape, 'expected a DTO class, [DtoClass] or a Standard Schema')
    .optional(),
  cursor: z
    .custom<(chunk: unknown) => string>(
      (value) => typeof value === 'function',
      'expected a function from a chunk to a string',
    )
    .optional(),
});
const optionsSchema = z.object({ accept: z.boolean('accept must be true or false'), cursor: cursorOption });

type Options = z.output<typeof optionsSchema> | undefined;
type Declared = StreamableOptions<unknown>;

@ForrstExtension({
  urn: 'urn:forrst:ext:stream',
  documentation: specificationOf('stream'),
  options: optionsSchema,
  stage: 'stream',
  background: true,
})
export class StreamExtension implements ForrstInterceptor<Options> {
  private readonly limits: StreamLimits;
  private readonly streamable = new Map<FunctionDefinition, Declared>();

  constructor(config: ForrstConfig) {
    this.limits = {
      ...config.extensionSettings('stream', settingsSchema),
      maxResponseBytes: config.limits.maxResponseBytes,
    };
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const declared = fn.metadata(STREAMABLE_METADATA);
    if (declared === undefined) return 'when-declared';
    this.streamable.set(fn, parseSettings(decoratorSchema, declared, `@Streamable on ${fn.label}`));
    return 'always';
  }

  intercept(call: ExtensionCall<Options>, next: CallHandler<unknown>): Observable<unknown> {
    const streamable = this.streamable.get(call.fn);
    // To start from the beginning instead would repeat chunks in silence.
    if (typeof call.options?.cursor === 'string' && !(call.options.accept && streamable?.cursor))
      throw call.notApplicable(
        streamable?.cursor ? 'A cursor needs "accept": true' : `${call.fn.name} cannot resume from a cursor`,
      );
    if (call.options?.accept) {
      if (!streamable) throw call.notApplicable(`${call.fn.name} does not stream`);
      return this.stream(call, streamable, next);
    }
    if (streamable?.required)
      throw call.notApplicable(`${call.fn.name} only streams: declare the stream extension with "accept": true`);
    if (streamable) call.gather();
    if (call.declared) call.setData({ enabled: false });
    return next.handle();
  }

  capabilities(): ExtensionCapabilities {
    return { entry: { content_type: CONTENT_TYPE, events: ['data', 'progress', 'error', 'done', 'complete'] } };
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const streamable = this.streamable.get(fn);
    if (!streamable) return undefined;
    const { required = false, cursor } = streamable;
    return { settings: { streamable: true, required, ...(cursor && { resumable: true }) } };
  }

  private stream(call: ExtensionCall<Options>, streamable: Declared, next: CallHandler<unknown>): Observable<unknown> {
    const rival = INCOMPATIBLE.find((name) => call.optionsOf(`urn:forrst:ext:${name}`) !== undefined);
    if (rival) throw call.notApplicable(`A streamed call cannot also use the ${rival} extension`);
    const channel = call.eventChannel();
    if (!channel) throw call.notApplicable('This transport cannot stream');

    const stream = new EventStream(channel, this.limits, this.planOf(call, streamable));
    call.streamTo(stream);
    call.onProgress((progress) => stream.progress(progress));
    call.onReply(({ error }) => {
      call.setData(
        stream.isOpen ? { enabled: true, content_type: CONTENT_TYPE, completed: !error } : { enabled: false },
      );
      if (error) stream.fail(error);
      else stream.close();
    });
    return next.handle().pipe(
      map((result) => {
        // Some stage answered before the method started, as a dry run does. That answer goes out as plain JSON.
        if (!stream.isOpen) return result;
        stream.succeed(result);
        return { streamed: true };
      }),
    );
  }

  private planOf(call: ExtensionCall<Options>, { cursor: compute }: Declared): StreamPlan {
    const { label, version, builtIn } = call.fn;
    return {
      cursor: compute && (call.options?.cursor ?? cursorInHeader(call.ctx.request)),
      cursorOf: compute && ((json) => cursorOfChunk(json, compute, label)),
      slack: builtIn ? ROOM_AROUND_RESULT : 0,
      beforeOpen: () => {
        call.setHeader(HEARTBEAT_HEADER, this.limits.heartbeat);
        if (compute) call.setHeader(RESUMABLE_HEADER, version);
      },
    };
  }
}
