import { canonicalUrn, type CancelMode } from '../../protocol/src';
import { randomId, type Endpoint } from './endpoint';
import { ForrstClientError, ForrstTransportError } from './errors';
import { CANCELLATION, IDEMPOTENCY, TRACING, writeEntries, type Entries } from './extension-entries';
import { unlessSilent } from './heartbeats';
import type { ForrstResponse, OutgoingCall } from './options';
import { readJsonReply } from './read-envelope';
import { isEventStream, readStream } from './read-stream';
import { sendCancel } from './send-cancel';
import { throwIfStopped, watchStops, type Stops } from './stops';
import type { StreamPosition } from './stream-position';

const TRACE_HEADERS = {
  'x-forrst-trace-id': 'trace_id',
  'x-forrst-span-id': 'span_id',
  'x-forrst-parent-span-id': 'parent_span_id',
};

export interface Attempt {
  call: OutgoingCall;
  entries: Entries;
  headers: Headers;
  stops: Stops;
  /** Set for a streamed call. */
  stream: StreamPosition | undefined;
}

/** One request and its reply. If the call is stopped meanwhile, this stops the server's work as well. */
export function exchange(
  endpoint: Endpoint,
  { call, entries, headers, stops, stream }: Attempt,
): Promise<ForrstResponse> {
  throwIfStopped(stops);
  const asked = { id: randomId(), function: call.function };
  const extensions = writeEntries(entries, endpoint.urnStyle);
  const token = extensions.find(({ urn }) => canonicalUrn(urn) === CANCELLATION)?.options?.token;
  const connection = new AbortController();
  let hasArrived = false;
  let isStopped = false;

  const cancelWork = async (mode: CancelMode): Promise<boolean> =>
    typeof token === 'string' &&
    sendCancel(endpoint, { token, mode, headers, ownHeaders: call.headers, mayBeEarly: () => !hasArrived });

  const converse = async (): Promise<ForrstResponse> => {
    const request = {
      id: asked.id,
      call: { function: call.function, version: call.version ?? stream?.version, arguments: call.arguments },
      context: Object.keys(call.context ?? {}).length > 0 ? call.context : undefined,
      extensions: extensions.length > 0 ? extensions : undefined,
    };
    const reply = await unlessSilent(
      endpoint.post(request, withTraceHeaders(headers, entries), { signal: connection.signal }),
      // A proxy that went silent on the last connection may do the same to this one.
      stream?.isResumable ? stream.heartbeat : undefined,
      (problem) => new ForrstTransportError(call.function, 'network', problem),
    );
    hasArrived = true;
    if (!isEventStream(reply)) return readJsonReply(asked, reply);
    stream?.open(call.function, reply);
    return readStream(asked, reply, {
      chunk: (value, id) => (isStopped ? undefined : stream?.deliver(value, id)),
      progress: (progress) => (isStopped ? undefined : stream?.consumer.progress?.(progress)),
    });
  };

  return new Promise((resolve, reject) => {
    const hangUp = (error: Error): void => {
      release();
      reject(error);
      connection.abort();
    };
    const release = watchStops(stops, (error) => {
      const mode = error.code === 'CANCELLED' ? (call.cancelMode ?? 'killnowait') : 'killnowait';
      // The server takes a disconnect for `killnowait`, so the other modes keep the connection.
      if (mode === 'killnowait') hangUp(error);
      if (mode === 'skip') reject(error);
      if (isStopped) return;
      isStopped = true;
      void cancelWork(mode).then((isKnown) => mode === 'kill' && !isKnown && hangUp(error));
    });
    converse().then(
      (response) => {
        release();
        resolve(response);
      },
      (error: Error) => {
        if (connection.signal.aborted) return;
        hangUp(error);
        if (isStopped || !mayStillRun(error) || entries.has(IDEMPOTENCY)) return;
        // A token that the caller chose is the next connection's too, which a late cancel would stop.
        if (stream?.isResumable && !entries.get(CANCELLATION)?.optional) return;
        // Nobody will read the result of work that goes on behind a proxy.
        if (hasArrived) void cancelWork(call.cancelMode ?? 'killnowait');
      },
    );
  });
}

function mayStillRun(error: Error): boolean {
  if (error instanceof ForrstTransportError)
    return error.kind === 'cut' || error.status === 200 || error.status === 504;
  return !(error instanceof ForrstClientError);
}

function withTraceHeaders(headers: Headers, entries: Entries): Headers {
  const trace = entries.get(TRACING)?.options;
  if (!trace) return headers;
  const traced = new Headers(headers);
  for (const [name, member] of Object.entries(TRACE_HEADERS)) {
    const id = trace[member];
    if (typeof id === 'string' && /^[!-~]{1,256}$/.test(id)) traced.set(name, id);
  }
  return traced;
}
