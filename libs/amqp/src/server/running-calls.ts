import type { CallGate, FunctionDefinition, TransportHost, TransportReply } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { TYPE } from '../broker/wire';
import type { Delivery } from './delivery';
import { MessageStream } from './message-stream';
import { declaredText } from './read-message';
import type { StopList } from './stop-list';

/** Further streams keep their place in the prefetch, which bounds them. */
const MOST_FREE_STREAMS = 1000;

export interface RunningCall {
  readonly delivery: Delivery;
  leave: (() => void) | undefined;
  stream: MessageStream | undefined;
  /** The watch has seen it once. */
  isLasting: boolean;
}

/** Serves the calls of one connection, and knows those that have not been answered. */
export class RunningCalls {
  readonly all = new Set<RunningCall>();
  private readonly streams = new Map<string, MessageStream>();

  constructor(
    private readonly host: TransportHost,
    private readonly stops: StopList,
    private readonly node: string,
  ) {}

  serve(delivery: Delivery, isRedelivered: boolean): void {
    const { envelope, origin } = delivery;
    const call: RunningCall = { delivery, leave: undefined, stream: undefined, isLasting: false };
    // A rehearsal runs nothing: a poll only asks whether its caller may see the function's operation.
    if (isRedelivered) origin.admit = (fn, gate, rehearsal) => (rehearsal ? gate.pass() : admitAgain(call, fn, gate));
    origin.screen = (owner) => this.screen(delivery, owner);
    if (delivery.replyTo !== undefined)
      origin.eventChannel = (headers, waitsForEvent) =>
        (call.stream = new MessageStream(delivery, this.node, { headers, waitsForEvent }, () => this.begin(call)));
    call.leave = this.host.serve(envelope, origin, (reply) => this.answer(call, reply));
    if (call.leave) this.all.add(call);
  }

  /** Without `id`, all calls that reply there. */
  hangUp(replyTo: string, id?: string): void {
    for (const call of this.all) {
      const { delivery } = call;
      if (delivery.replyTo === replyTo && (id === undefined || delivery.correlationId === id)) leave(call);
    }
  }

  credit(replyTo: string, id: string | undefined, taken: number): void {
    this.streams.get(keyOf(replyTo, id))?.credit(taken);
  }

  leaveAll(): void {
    this.all.forEach(leave);
  }

  /** A cancel that came while the call was in the queue. Only now is it known whose call this is. */
  private screen({ envelope, sentAt }: Delivery, owner: () => string): ForrstError | undefined {
    if (!this.stops.hasCancels || sentAt === undefined) return undefined;
    const token = declaredText(envelope, 'urn:forrst:ext:cancellation', 'token');
    if (token === undefined || !this.stops.hasCancel(owner(), token, sentAt)) return undefined;
    return new ForrstError('CANCELLED', 'Request was cancelled by client', { details: { token } });
  }

  /** A stream that has begun to reply gives up its place in the prefetch, however slowly it is read. */
  private begin({ delivery, stream }: RunningCall): void {
    if (stream?.window === undefined) return;
    this.streams.set(keyOf(delivery.replyTo, delivery.correlationId), stream);
    if (this.streams.size <= MOST_FREE_STREAMS) delivery.outlet.acknowledge(delivery.message);
  }

  private answer(call: RunningCall, reply: TransportReply): void {
    const { delivery, stream } = call;
    this.all.delete(call);
    stream?.close();
    if (!stream?.hasBegun) return delivery.answer(reply);
    this.streams.delete(keyOf(delivery.replyTo, delivery.correlationId));
    delivery.send(Buffer.from(reply.body), undefined, { type: TYPE.complete });
    delivery.outlet.acknowledge(delivery.message);
  }
}

function leave(call: RunningCall): void {
  call.stream?.close();
  call.leave?.();
}

function keyOf(replyTo: string | undefined, id: string | undefined): string {
  return `${replyTo} ${id}`;
}

function admitAgain({ delivery, stream }: RunningCall, fn: FunctionDefinition, gate: CallGate): void {
  const hasKey = declaredText(delivery.envelope, 'urn:forrst:ext:idempotency', 'key') !== undefined;
  // Only a caller that sends credits notices that a stream has begun anew.
  const wouldRepeatChunks = stream !== undefined && stream.window === undefined;
  if ((hasKey || fn.sideEffects?.length === 0) && !wouldRepeatChunks) return gate.pass();
  delivery.outlet.reject(delivery.message);
  gate.refuse(mayHaveRun('It was not run again, since that is not known to be safe'));
}

/** Not `UNAVAILABLE`, which the specification tells callers to retry. */
export function mayHaveRun(ending: string): ForrstError {
  const message = `The node that had this call was lost, so the call may have run. ${ending}`;
  return new ForrstError('OUTCOME_UNKNOWN', message, { status: 500 });
}
