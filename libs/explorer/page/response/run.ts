import {
  createForrstClient,
  ForrstClientError,
  type ForrstClient,
  type ForrstOperation,
  type ForrstResponse,
  type OperationState,
  type StreamOptions,
} from '../../../client/src';
import type { ErrorObject, RequestEnvelope } from '../../../protocol/src';
import { fill } from '../dom';
import type { Plan } from '../model/plan';
import { credentialsAdvice } from './credentials-advice';
import type { ResponseView, Status } from './response-view';
import { resumeForm } from './resume-form';

export interface Connection {
  url: string;
  headers(): Record<string, string>;
  /** Takes the user to the header field. */
  editCredentials(): void;
}

/** What the owner of the request's form does with the errors. */
export interface Reviewer {
  reword(errors: readonly ErrorObject[], sent: RequestEnvelope | undefined): readonly ErrorObject[];
  /** See `RequestEditor.showErrors`. */
  markFields(errors: readonly ErrorObject[], sentUrns: string[]): Map<ErrorObject, () => void>;
}

/** It never retries, so that what the page shows is one request and its answer. */
export function clientFor(connection: Connection, onRequest?: (request: RequestEnvelope) => void): ForrstClient {
  return createForrstClient({
    url: connection.url,
    headers: () => connection.headers(),
    retry: false,
    // An operation is still followed after a restart.
    reconnect: true,
    // The answer then comes when the work has really stopped.
    cancelMode: 'kill',
    onDeprecation: () => undefined,
    fetch(url, init) {
      onRequest?.(JSON.parse(init.body as string) as RequestEnvelope);
      return fetch(url, init);
    },
  });
}

export function errorsOf(error: unknown): readonly ErrorObject[] {
  if (error instanceof ForrstClientError) return error.errors;
  return [{ code: 'No answer', message: error instanceof Error ? error.message : String(error) }];
}

/** One call, stream or operation, from Send to its end. */
export class Run {
  private readonly stopping = new AbortController();
  private readonly client: ForrstClient;
  private request: RequestEnvelope | undefined;
  private operation: ForrstOperation | undefined;
  private status: Status = 'Running';
  private isOver = false;
  private readonly hasCredentials: boolean;

  constructor(
    private readonly plan: Plan,
    private readonly connection: Connection,
    private readonly view: ResponseView,
    private readonly reviewer: Reviewer,
  ) {
    this.hasCredentials = Object.keys(connection.headers()).length > 0;
    this.client = clientFor(connection, (request) => {
      if (request.call.function === plan.function) this.request = request;
    });
  }

  /** Never rejects. */
  async perform(): Promise<void> {
    let ending: Status;
    try {
      const response = await this.send();
      this.view.showExchange(this.request, response);
      const id = response.extension('async')?.operation_id;
      ending = id ? await this.follow(this.client.operation(id)) : this.succeed(response.result);
    } catch (error) {
      const response = error instanceof ForrstClientError ? error.response : undefined;
      if (!this.operation) this.view.showExchange(this.request, response);
      ending = this.fail(errorsOf(error));
    }
    this.isOver = true;
    this.view.end(ending);
  }

  cancel(): void {
    this.view.showStatus('Cancelling');
    this.stopping.abort();
    this.operation?.cancel().catch((error: unknown) => {
      if (this.isOver) return;
      this.view.showErrors(errorsOf(error));
      this.view.showStatus(this.status);
    });
  }

  private async send(): Promise<ForrstResponse> {
    const { function: name, version, mode, arguments: args, extensions } = this.plan;
    // An acceptance is awaited even after Cancel: only its id can stop the operation.
    const signal = mode === 'Operation' ? undefined : this.stopping.signal;
    if (mode !== 'Stream') return this.client.request(name, args, { version, extensions, signal });
    const onProgress: StreamOptions['onProgress'] = ({ current, total, message }) =>
      this.view.showProgress(total ? current / total : undefined, message);
    const stream = this.client.stream(name, args, { version, extensions, signal, onProgress, reconnect: false });
    for await (const chunk of stream) this.view.chunks.add(chunk);
    return stream.response();
  }

  private async follow(operation: ForrstOperation): Promise<Status> {
    this.operation = operation;
    this.view.showOperation(operation.id);
    if (this.stopping.signal.aborted) this.cancel();
    let last: OperationState | undefined;
    for await (const state of operation.watch()) {
      // An operation that reports no progress stays at 0.
      this.view.showProgress(state.progress || undefined, state.message);
      this.showQuestion(operation, state, last);
      last = state;
      if (state.status !== 'pending' && state.status !== 'processing') continue;
      this.status = state.suspended ? 'Suspended' : state.status === 'pending' ? 'Queued' : 'Running';
      this.view.showStatus(this.status);
    }
    if (last?.status === 'completed') return this.succeed(last.result);
    const code = last?.status === 'cancelled' ? 'CANCELLED' : 'ASYNC_OPERATION_FAILED';
    return this.fail(last?.errors ?? [{ code, message: `The operation ended as ${last?.status}` }]);
  }

  /** A form that the user may be typing in stays while the question is the same. */
  private showQuestion(operation: ForrstOperation, state: OperationState, before: OperationState | undefined): void {
    if (!state.suspended) return fill(this.view.question);
    const { prompt, turn } = state;
    if (before?.suspended && before.turn === turn && JSON.stringify(before.prompt) === JSON.stringify(prompt)) return;
    fill(
      this.view.question,
      resumeForm(prompt, (value) => operation.resume(value, { turn })),
    );
  }

  private succeed(result: unknown): Status {
    this.view.showResult(result);
    return 'Completed';
  }

  private fail(given: readonly ErrorObject[]): Status {
    const errors = this.reviewer.reword(given, this.request);
    const advice = credentialsAdvice(errors[0]?.code, this.hasCredentials, () => this.connection.editCredentials());
    const sent = this.request?.extensions?.map(({ urn }) => urn) ?? [];
    this.view.showErrors(errors, this.reviewer.markFields(errors, sent), advice);
    return errors[0]?.code === 'CANCELLED' ? 'Cancelled' : 'Failed';
  }
}
