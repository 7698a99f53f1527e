import { isObservable, type Observable } from 'rxjs';
import { ForrstError } from '../../../protocol/src';
import { logFault, logger, runLoggingFaults } from '../../../support/src/log';
import { isPromiseLike } from '../../../support/src/maybe-promise';
import { intendedError } from '../errors/to-forrst-error';
import type { FunctionDefinition } from '../functions/function-definition';
import { emitOnly, Inlet, type Sink } from '../support/sink';
import type { CallParts } from './call';
import type { NestBinding } from './registered-function';
import type { Run, Work } from './work';

type Call = CallParts<'work' | 'instructions'>;

/** Longest time, in milliseconds, that an iterator may keep the event loop from hearing a cancel request. */
const LONGEST_BUSY_STRETCH = 10;

/** Runs the method, and emits what it produces, whichever of the four forms it returns. */
export function runMethod(call: Call, { instance, method }: NestBinding, parameters: unknown[], sink: Sink): void {
  const { work } = call;
  const { output, substitute } = call.instructions;
  if (work.ended) return;
  const run = work.beginRun();
  if (typeof output === 'object') output.open();
  // The method may be stopped before it has even returned, and is not idle until then.
  work.beginStep();
  let value: unknown;
  try {
    // The method is looked up on the instance, so that spies and wrapping libraries take effect.
    value = substitute
      ? substitute({ instance, parameters })
      : Reflect.apply((instance as Record<string, () => unknown>)[method] as () => unknown, instance, parameters);
  } catch (error) {
    value = new Thrown(error);
  }
  if (!isPromiseLike(value)) return emit(call, run, value, sink);
  Promise.resolve(value).then(
    (resolved) => emit(call, run, resolved, sink),
    (error: unknown) => emit(call, run, new Thrown(error), sink),
  );
}

class Thrown {
  constructor(readonly error: unknown) {}
}

/** Ends the step that `runMethod` began. */
function emit(call: Call, run: Run, value: unknown, sink: Sink): void {
  const { work } = call;
  if (isObservable(value) || isAsyncIterable(value)) {
    void runLoggingFaults(`Teardown of ${call.request.definition.name}`, () =>
      isObservable(value) ? observe(call, run, value, sink) : iterate(call, run, value, sink),
    );
    return work.endStep();
  }
  work.closeRun(run);
  // Set before the step ends, so that a waiting `kill` knows that a result is on its way.
  if (!sink.closed) work.finished = !(value instanceof Thrown && work.ended);
  try {
    work.endStep();
    if (value instanceof Thrown) fail(call, value.error, sink);
    else finish(work, value, sink);
  } catch (error) {
    logFault(`Teardown of ${call.request.definition.name} failed`, error);
  }
}

/** Node's or the web's. */
function isStream(iterable: AsyncIterable<unknown>): boolean {
  return 'pipe' in iterable || 'getReader' in iterable;
}

function streamAsResult({ name, label }: FunctionDefinition): ForrstError {
  const message = `${name} returned a stream, which one result cannot hold`;
  logger.error(`${label}: ${message}. Add @Streamable(), or read the stream and return its content`);
  return new ForrstError('INTERNAL_ERROR', message, { retryable: false });
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

function finish(work: Work, value: unknown, sink: Sink): void {
  work.returned = true;
  emitOnly(value, sink);
}

function fail(call: Call, error: unknown, sink: Sink): void {
  const { work } = call;
  if (!work.ended && !sink.closed) {
    work.finished = true;
    return sink.error(error);
  }
  if (!isEchoOfStop(error, work) && !intendedError(error))
    logFault(`${call.request.definition.name} failed after it was stopped`, error);
}

/** How `fetch`, axios, timers and Node's streams report that they were aborted. */
function isEchoOfStop(error: unknown, work: Work): boolean {
  const { name, code, cause } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  if (name === 'AbortError' || name === 'CanceledError' || code === 'ERR_STREAM_PREMATURE_CLOSE') return true;
  return cause !== undefined && cause === work.reason;
}

function observe(call: Call, run: Run, source: Observable<unknown>, sink: Sink): void {
  const { work } = call;
  if (work.ended || sink.closed) return;
  const emissions = new Emissions(sink, call, run);
  work.addSource(() => emissions.unsubscribe());
  emissions.subscribeTo(source);
}

class Emissions extends Inlet {
  constructor(
    target: Sink,
    private readonly call: Call,
    private readonly run: Run,
  ) {
    super(target, call.request.definition.name);
  }

  protected override onError(error: unknown): void {
    this.call.work.finishRun(this.run);
    this.target.error(error);
  }

  protected override onComplete(): void {
    this.call.work.finishRun(this.run);
    this.target.complete();
  }
}

async function iterate(call: Call, run: Run, iterable: AsyncIterable<unknown>, sink: Sink): Promise<void> {
  const { work } = call;
  const { output } = call.instructions;
  work.beginStep();
  let close = (): void => undefined;
  try {
    const iterator = iterable[Symbol.asyncIterator]();
    let isOpen = true;
    let wake = (): void => undefined;
    close = () => {
      if (!isOpen) return;
      isOpen = false;
      wake();
      closeIterator(call, iterable, iterator);
    };
    work.addSource(close);
    sink.add({ unsubscribe: close });
    let busySince = performance.now();
    // The last piece of a stream would pass for all of it.
    let piecesLeft = output === 'last' && isStream(iterable) ? 1 : undefined;
    while (!work.ended && !sink.closed) {
      const step = await iterator.next();
      if (step.done) {
        // An iterator that was closed says "done" too; only a return value shows that it finished anyway.
        if (work.ended && step.value === undefined) return;
        isOpen = false;
        work.finishRun(run);
        return step.value === undefined ? sink.complete() : finish(work, step.value, sink);
      }
      if (piecesLeft !== undefined && (piecesLeft-- === 0 || step.value instanceof Uint8Array))
        throw streamAsResult(call.request.definition);
      if (!work.ended) sink.next(step.value);
      const paused = typeof output === 'object' ? output.whenReady() : undefined;
      if (paused || performance.now() - busySince > LONGEST_BUSY_STRETCH) {
        await new Promise<void>((resolve) => {
          wake = resolve;
          if (paused && isOpen) void paused.then(() => setImmediate(resolve));
          else setImmediate(resolve);
        });
        busySince = performance.now();
      }
    }
  } catch (error) {
    work.closeRun(run);
    fail(call, error, sink);
  } finally {
    close();
    work.endStep();
  }
}

function closeIterator(call: Call, iterable: AsyncIterable<unknown>, iterator: AsyncIterator<unknown>): void {
  call.work.beginStep();
  void runLoggingFaults(`Closing the iterator of ${call.request.definition.name}`, async () => {
    try {
      // `return()` queues behind a pending `next()`, which on an idle Node stream would be forever.
      (iterable as { destroy?: () => void }).destroy?.();
      await iterator.return?.();
    } finally {
      call.work.endStep();
    }
  });
}
