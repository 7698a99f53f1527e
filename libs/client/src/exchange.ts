import { canonicalUrn, type CancelMode } from '../../protocol/src';
import { headOf, type ConnectionReply, type HeaderRecord } from './connection';
import { writeRequest, type Endpoint } from './endpoint';
import { ForrstClientError, ForrstTransportError } from './errors';
import { CANCELLATION, IDEMPOTENCY, TRACING, writeEntries, type Entries } from './extension-entries';
import { unlessSilent } from './heartbeats';
import type { ForrstResponse, OutgoingCall } from './options';
import { randomId } from './random-id';
import { readReply } from './read-envelope';
import { readStream } from './read-stream';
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
  headers: HeaderRecord;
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
  const id = randomId();
  const extensions = writeEntries(entries, endpoint.urnStyle);
  const given = extensions.find(({ urn }) => urn.endsWith(':cancellation') && canonicalUrn(urn) === CANCELLATION)
    ?.options?.token;
  const token = typeof given === 'string' ? given : undefined;
  const asked = {
    id,
    function: call.function,
    body: writeRequest({
      id,
      call: { function: call.function, version: call.version ?? stream?.version, arguments: call.arguments },
      context: call.context && Object.keys(call.context).length > 0 ? call.context : undefined,
      extensions: extensions.length > 0 ? extensions : undefined,
    }),
    headers: withTraceHeaders(headers, entries),
    isStreamed: call.streamed,
    expiresAt: stops.expiresAt,
    token,
  };

  return new Promise((resolve, reject) => {
    const conversation = endpoint.connection.send(asked);
    let hasArrived = false;
    let hasHungUp = false;
    let isStopped = false;

    const cancelWork = async (mode: CancelMode): Promise<boolean> =>
      token !== undefined &&
      sendCancel(endpoint, { token, mode, headers, ownHeaders: call.headers, mayBeEarly: () => !hasArrived });
    const hangUp = (error: Error): void => {
      release();
      reject(error);
      if (!hasHungUp) conversation.hangUp();
      hasHungUp = true;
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
    const succeed = (response: ForrstResponse): void => {
      release();
      resolve(response);
    };
    const fail = (error: Error): void => {
      if (hasHungUp) return;
      hangUp(error);
      hasArrived ||= error instanceof ForrstTransportError && error.kind !== 'network';
      if (isStopped || !mayStillRun(error) || entries.has(IDEMPOTENCY)) return;
      // A token that the caller chose is the next connection's too, which a late cancel would stop.
      if (stream?.isResumable && !entries.get(CANCELLATION)?.optional) return;
      // Nobody will read the result of work that goes on behind a proxy.
      if (hasArrived) void cancelWork(call.cancelMode ?? 'killnowait');
    };
    const read = (reply: ConnectionReply): void => {
      hasArrived = true;
      try {
        if (!reply.events) return succeed(readReply(asked, reply));
        const head = headOf(reply);
        stream?.open(call.function, head);
        readStream(asked, head, reply.events, {
          chunk: (value, cursor) => (isStopped ? undefined : stream?.deliver(value, cursor)),
          progress: (progress) => (isStopped ? undefined : stream?.consumer.progress?.(progress)),
        }).then(succeed, fail);
      } catch (error) {
        fail(error as Error);
      }
    };
    // A proxy that went silent on the last connection may do the same to this one.
    const silent = (problem: string): Error => new ForrstTransportError(call.function, 'network', problem);
    (stream?.isResumable ? unlessSilent(conversation.reply, stream.heartbeat, silent) : conversation.reply).then(
      read,
      fail,
    );
  });
}

function mayStillRun(error: Error): boolean {
  if (error instanceof ForrstTransportError)
    return error.kind === 'cut' || error.status === 200 || error.status === 504;
  return !(error instanceof ForrstClientError);
}

function withTraceHeaders(headers: HeaderRecord, entries: Entries): HeaderRecord {
  const trace = entries.get(TRACING)?.options;
  if (!trace) return headers;
  const traced = { ...headers };
  for (const [name, member] of Object.entries(TRACE_HEADERS)) {
    const id = trace[member];
    if (typeof id === 'string' && /^[!-~]{1,256}$/.test(id)) traced[name] = id;
  }
  return traced;
}
