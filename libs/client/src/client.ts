import type { Observable } from 'rxjs';
import { checkClientOptions } from './check-options';
import { ChunkStream, type ForrstStream } from './chunk-stream';
import type {
  AnyContract,
  ArgumentsOf,
  BareNameOf,
  ChunkOf,
  FinalOf,
  Given,
  NameOf,
  ResultOf,
  VersionOf,
} from './contract';
import type { CodeOf, FailureOf } from './declared-errors';
import { ForrstClientError } from './errors';
import { forOperation } from './extension-entries';
import { observable } from './observable';
import { operationFrom, RemoteOperation, type ForrstOperation } from './operation';
import type {
  CallOptions,
  ConnectedClientOptions,
  ForrstClientOptions,
  ForrstResponse,
  StreamOptions,
} from './options';
import { Sender, type SendOptions } from './sender';

export function createForrstClient<Contract = AnyContract>(
  options: ForrstClientOptions | ConnectedClientOptions,
): ForrstClient<Contract> {
  return new ForrstClient(options);
}

/** Calls one Forrst service. `C` is its contract, as `forrst generate` writes it. */
export class ForrstClient<C = AnyContract> {
  // Truly private, so that logging a client does not log its credentials.
  readonly #sender: Sender;

  constructor(options: ForrstClientOptions | ConnectedClientOptions) {
    checkClientOptions(options);
    this.#sender = new Sender(options);
  }

  /** Resolves with the result. */
  call<N extends BareNameOf<C>>(name: N): Promise<ResultOf<C, N>>;
  call<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    name: N,
    args: Given<ArgumentsOf<C, N, V>>,
    options?: CallOptions & { version?: V },
  ): Promise<NoInfer<ResultOf<C, N, V>>>;
  async call(name: string, args?: unknown, options?: SendOptions): Promise<unknown> {
    return (await this.#sender.send(name, args, options)).result;
  }

  /** Like `call`, with the envelope, the headers and the extensions' data. */
  request<N extends BareNameOf<C>>(name: N): Promise<ForrstResponse<ResultOf<C, N>>>;
  request<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    name: N,
    args: Given<ArgumentsOf<C, N, V>>,
    options?: CallOptions & { version?: V },
  ): Promise<ForrstResponse<NoInfer<ResultOf<C, N, V>>>>;
  request(name: string, args?: unknown, options?: SendOptions): Promise<ForrstResponse> {
    return this.#sender.send(name, args, options);
  }

  /** Each subscription makes the call and emits its result. Unsubscribing stops the server's work. */
  observe<N extends BareNameOf<C>>(name: N): Observable<ResultOf<C, N>>;
  observe<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    name: N,
    args: Given<ArgumentsOf<C, N, V>>,
    options?: CallOptions & { version?: V },
  ): Observable<NoInfer<ResultOf<C, N, V>>>;
  observe(name: string, args?: unknown, options?: SendOptions): Observable<unknown> {
    return observable(async (emit, left) => emit((await this.#sender.send(name, args, options, [left])).result));
  }

  stream<N extends BareNameOf<C>>(name: N): ForrstStream<ChunkOf<C, N>, FinalOf<C, N>>;
  stream<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    name: N,
    args: Given<ArgumentsOf<C, N, V>>,
    options?: StreamOptions & { version?: V },
  ): ForrstStream<NoInfer<ChunkOf<C, N, V>>, NoInfer<FinalOf<C, N, V>>>;
  stream(name: string, args?: unknown, options?: SendOptions): ForrstStream {
    const chunks = new ChunkStream((push, left) => this.#sender.send(name, args, options, [left], push));
    return {
      [Symbol.asyncIterator]: () => chunks[Symbol.asyncIterator](),
      response: () => chunks.end(),
      result: async () => (await chunks.end()).result,
    };
  }

  /** Each subscription streams the call and emits its chunks. Unsubscribing stops the server's work. */
  observeStream<N extends BareNameOf<C>>(name: N): Observable<ChunkOf<C, N>>;
  observeStream<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    name: N,
    args: Given<ArgumentsOf<C, N, V>>,
    options?: StreamOptions & { version?: V },
  ): Observable<NoInfer<ChunkOf<C, N, V>>>;
  observeStream(name: string, args?: unknown, options?: SendOptions): Observable<unknown> {
    return observable((emit, left) => this.#sender.send(name, args, options, [left], emit));
  }

  /** Starts an async operation. `signal` and `deadline` cover only its acceptance. */
  start<N extends BareNameOf<C>>(name: N): Promise<ForrstOperation<ResultOf<C, N>>>;
  start<N extends NameOf<C>, V extends VersionOf<C, N> = never>(
    name: N,
    args: Given<ArgumentsOf<C, N, V>>,
    options?: CallOptions & { version?: V },
  ): Promise<ForrstOperation<NoInfer<ResultOf<C, N, V>>>>;
  async start(name: string, args?: unknown, options: SendOptions = {}): Promise<ForrstOperation> {
    // A call that is kept for replay becomes no operation, so its handle would have nothing to follow.
    if (options.extensions?.replay)
      throw new TypeError(`Call of ${name}: "start" cannot use the replay extension. Use "request" for that`);
    const extensions = forOperation(options.extensions, this.#sender.defaults.extensions);
    const response = await this.#sender.send(name, args, { ...options, extensions });
    return operationFrom(this.#sender, name, response, options);
  }

  /** The handle of an operation that was started earlier, perhaps by another process. */
  operation<Result = unknown>(
    id: string,
    options: Pick<CallOptions, 'headers' | 'inherit'> = {},
  ): ForrstOperation<Result> {
    return new RemoteOperation(this.#sender, id, options) as ForrstOperation<Result>;
  }

  /** Whether a call of `name` failed with `code`. If so, `details` has the type that the contract declares. */
  isError<N extends NameOf<C>, Code extends CodeOf<C, N, V>, V extends VersionOf<C, N> = never>(
    error: unknown,
    name: N,
    code: Code,
    options?: { version?: V },
  ): error is FailureOf<C, N, Code, V>;
  isError(error: unknown, name: string, code: string): boolean {
    return error instanceof ForrstClientError && error.function === name && error.code === code;
  }
}
