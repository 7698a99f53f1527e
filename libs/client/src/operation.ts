import { isDuration, isJsonObject, toMilliseconds, type ErrorObject, type JsonObject } from '../../protocol/src';
import { ChunkStream } from './chunk-stream';
import { ForrstClientError, ForrstTransportError } from './errors';
import type { ExtensionData } from './extension-data';
import type { CallOptions, ForrstResponse } from './options';
import { Outage } from './outage';
import { readError } from './read-envelope';
import type { Sender } from './sender';
import { pause, type Stops } from './stops';

const STATUS = 'urn:cline:forrst:ext:async:fn:status';
const CANCEL = 'urn:cline:forrst:ext:async:fn:cancel';
const RESUME = 'urn:nestjs:forrst:ext:async:fn:resume';
const WATCH = 'urn:nestjs:forrst:ext:async:fn:watch';
const SHORTEST_POLL_INTERVAL = 50;

export interface OperationState<Result = unknown> {
  operation_id: string | undefined;
  status: 'pending' | 'processing' | 'completed' | 'failed' | 'cancelled';
  /** From 0 to 1. */
  progress?: number;
  message?: string;
  /** The operation waits for `resume`, and asks with `prompt`. */
  suspended?: boolean;
  prompt?: unknown;
  /** Names the open question. Older servers give none. */
  turn?: number;
  result?: Result;
  errors?: ErrorObject[];
  timed_out?: boolean;
  started_at?: string;
  completed_at?: string;
  cancelled_at?: string;
}

/** These end the waiting, never the operation. */
type WaitOptions = Pick<CallOptions, 'signal' | 'deadline'>;

interface ResumeOptions extends WaitOptions {
  /** The question to answer. Default: the last one that `status` or `watch` of this handle has shown. */
  turn?: number;
}

/** Work that runs on the server by itself. Only `cancel` stops it. */
export interface ForrstOperation<Result = unknown> {
  /** Undefined if the server chose to answer at once. */
  readonly id: string | undefined;
  status(options?: WaitOptions): Promise<OperationState<Result>>;
  /** Waits for the end, also through a restart. A failed operation throws its errors, and a cancelled one `CANCELLED`. */
  result(options?: WaitOptions): Promise<Result>;
  /** The current state, then each change up to the final one. */
  watch(options?: WaitOptions): AsyncIterable<OperationState<Result>>;
  /** Gives `value` to a suspended operation. Fails with `CONFLICT` if that question is no longer open. */
  resume(value?: unknown, options?: ResumeOptions): Promise<void>;
  cancel(options?: WaitOptions): Promise<void>;
}

/** The operation that a call became, or a finished one if it was answered directly. */
export function operationFrom(
  sender: Sender,
  name: string,
  response: ForrstResponse,
  options: CallOptions,
): ForrstOperation {
  const accepted = response.extension('async') ?? nestedAcceptance(response.result);
  if (accepted?.operation_id) return new RemoteOperation(sender, accepted.operation_id, options, name, accepted);
  const { result } = response;
  const state: OperationState = { operation_id: undefined, status: 'completed', progress: 1, result };
  const refuse = (code: string): Promise<never> =>
    Promise.reject(new ForrstClientError(name, [{ code, message: 'The operation is already completed' }]));
  return {
    id: undefined,
    status: () => Promise.resolve(state),
    result: () => Promise.resolve(result),
    watch: () => new ChunkStream<OperationState, void>((push) => push(state)),
    resume: () => refuse('CONFLICT'),
    cancel: () => refuse('ASYNC_CANNOT_CANCEL'),
  };
}

/** PHP nests the envelope of an acceptance under `result`. */
function nestedAcceptance(result: unknown): Partial<ExtensionData['async']> | undefined {
  if (!isJsonObject(result) || !result.protocol || !Array.isArray(result.extensions)) return undefined;
  const entry = result.extensions.filter(isJsonObject).find(({ urn }) => String(urn).endsWith(':forrst:ext:async'));
  return isJsonObject(entry?.data) ? entry.data : undefined;
}

export class RemoteOperation implements ForrstOperation {
  private readonly callOptions: CallOptions;
  /** That of the last question which the caller has seen. It stays, so that an answer sent twice is refused. */
  private seenTurn: number | undefined;

  constructor(
    private readonly sender: Sender,
    readonly id: string,
    { headers, context, retry, reconnect, inherit }: CallOptions,
    private readonly name = STATUS,
    private readonly accepted: Partial<ExtensionData['async']> = {},
  ) {
    this.callOptions = { headers, context, retry, reconnect, inherit, cache: false, cancelMode: 'killnowait' };
  }

  async status(options?: WaitOptions): Promise<OperationState> {
    return this.show(await this.poll(options, []));
  }

  async result(options: WaitOptions = {}): Promise<unknown> {
    const { status, result, errors } = await this.follow(options, [], () => undefined);
    if (status === 'completed') return result ?? null;
    const code = status === 'cancelled' ? 'CANCELLED' : 'ASYNC_OPERATION_FAILED';
    const fallback = { code, message: `The operation ended as ${status}`, details: { operation_id: this.id } };
    throw new ForrstClientError(this.name, errors?.length ? errors : [fallback]);
  }

  watch(options: WaitOptions = {}): AsyncIterable<OperationState> {
    return new ChunkStream<OperationState, unknown>(
      (push, left) => this.follow(options, [left], push),
      // Not when a state arrives: the caller may still be thinking about the one before.
      (state) => this.show(state),
    );
  }

  async resume(value?: unknown, { turn = this.seenTurn, ...options }: ResumeOptions = {}): Promise<void> {
    const turns = turn === undefined ? undefined : { [this.id]: turn };
    const args = { operation_ids: [this.id], values: { [this.id]: value }, turns };
    const response = await this.sender.send(RESUME, args, { ...this.callOptions, ...options });
    const message = (response.result as { error?: Record<string, string> } | null)?.error?.[this.id];
    if (message !== undefined) throw new ForrstClientError(RESUME, [{ code: 'CONFLICT', message }], { response });
  }

  async cancel(options?: WaitOptions): Promise<void> {
    // A function cancels its operations when it is stopped itself, so this call must not inherit that stop.
    const { inherit: usual = this.sender.defaults.inherit } = this.callOptions;
    const inherit = usual !== false && { ...(usual === true ? {} : usual), cancellation: false, deadline: false };
    await this.sender.send(CANCEL, { operation_id: this.id }, { ...this.callOptions, ...options, inherit });
  }

  private show(state: OperationState): OperationState {
    if (state.suspended || state.turn) this.seenTurn = state.turn ?? undefined;
    return state;
  }

  /** Streams the states where the server can; polls where it cannot, and after the stream breaks. */
  private async follow(
    { signal, deadline = Infinity }: WaitOptions,
    ownSignals: AbortSignal[],
    onState: (state: OperationState) => void | Promise<void>,
  ): Promise<OperationState> {
    const signals = signal ? [...ownSignals, signal] : ownSignals;
    const stops = { function: this.name, signals, expiresAt: performance.now() + deadline };
    const left = (): number => stops.expiresAt - performance.now();
    let latest: OperationState | undefined;
    let latestJson = '';
    const see = (state: OperationState): void | Promise<void> => {
      const json = JSON.stringify(state);
      if (json === latestJson) return;
      [latest, latestJson] = [state, json];
      return onState(state);
    };
    try {
      const options = { ...this.callOptions, deadline: left(), retry: false };
      await this.sender.send(WATCH, { operation_ids: [this.id] }, options, signals, (state) =>
        see(this.readState(state)),
      );
    } catch (error) {
      // If the call was stopped or the operation is gone, the first poll says so.
      if (!(error instanceof ForrstClientError || error instanceof ForrstTransportError)) throw error;
    }
    const advised = this.accepted.retry_after;
    const longest = Math.max(SHORTEST_POLL_INTERVAL, isDuration(advised) ? toMilliseconds(advised) : 1000);
    for (let polls = 0; !latest || !isFinal(latest); polls++) {
      if (polls > 0) await pause(longest, stops);
      await see(await this.pollThroughOutage(stops));
    }
    return latest;
  }

  private async pollThroughOutage(stops: Stops): Promise<OperationState> {
    const { defaults } = this.sender;
    const { retry = defaults.retry, reconnect = defaults.reconnect } = this.callOptions;
    const outage = new Outage();
    for (;;) {
      const deadline = stops.expiresAt === Infinity ? undefined : stops.expiresAt - performance.now();
      try {
        return await this.poll({ deadline }, stops.signals);
      } catch (error) {
        await outage.waitAfter(error, { retry, reconnect }, stops);
      }
    }
  }

  private async poll(options: WaitOptions | undefined, signals: readonly AbortSignal[]): Promise<OperationState> {
    const { function: name = STATUS, version, arguments: args = { operation_id: this.id } } = this.accepted.poll ?? {};
    // PHP advises the version "1", and refuses it.
    const fullVersion = version && /^\d+$/.test(version) ? `${version}.0.0` : version;
    const own = { ...this.callOptions, ...options, version: fullVersion, readOnly: true };
    try {
      return this.readState((await this.sender.send(name, args, own, signals)).result);
    } catch (error) {
      if (!(error instanceof ForrstClientError) || error.code !== 'ASYNC_OPERATION_FAILED') throw error;
      return { operation_id: this.id, status: 'failed', errors: [...error.errors] };
    }
  }

  private readState(reported: unknown): OperationState {
    if (!isJsonObject(reported) || typeof reported.status !== 'string')
      throw new ForrstTransportError(this.name, 'bad-reply', 'the state of the operation has no status');
    const { output, errors, ...rest }: JsonObject = reported;
    return {
      ...(output !== undefined && { result: output }),
      ...rest,
      ...(Array.isArray(errors) && { errors: errors.flatMap((entry) => readError(entry) ?? []) }),
      operation_id: this.id,
      status: reported.status as OperationState['status'],
    };
  }
}

function isFinal({ status }: OperationState): boolean {
  return status !== 'pending' && status !== 'processing';
}
