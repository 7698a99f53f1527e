import type { Contender } from '../harness/contender';
import { CANCEL, check, envelope, ext, type Envelope, type Wire } from '../harness/wire';
import { sampleOrder } from '../servers/order';
import { inParallel, megabytes } from './in-parallel';

const CALLS = 1_000_000;
/** By then the table of finished tokens is full. */
const WARM_UP = 100_000;
const MOST_GROWTH = 3 * 2 ** 20;
const REUSED_TOKENS = 10_000;

const order = sampleOrder();
const deadline = ext('deadline', { value: 30, unit: 'second' });

/** A tenth of the calls are cancelled; others fail validation, time out, stream, or succeed. */
export async function mixedCalls(server: Contender, wire: Wire): Promise<string> {
  const idle = await server.vitals();
  await inParallel(0, WARM_UP, (serial) => makeCall(wire, serial));
  const warm = await server.vitals();
  await inParallel(WARM_UP, CALLS, (serial) => makeCall(wire, serial));
  const { memory, timers, listeners, waiting } = await server.vitals();
  const summary = `${megabytes(warm.memory)} after ${WARM_UP} calls, ${megabytes(memory)} after ${CALLS}`;
  check(memory - warm.memory < MOST_GROWTH, 'a flat heap', summary);
  check(timers <= idle.timers && waiting === 0, 'no timer or subscription left', { timers, waiting });
  check(listeners <= warm.listeners, `at most ${warm.listeners} listeners`, listeners);
  await inParallel(CALLS - REUSED_TOKENS, CALLS, (serial) => reuseToken(wire, serial));
  return `${summary}; no timer, token, listener or subscription left`;
}

/** A token that is still held would be refused. */
async function reuseToken(wire: Wire, serial: number): Promise<void> {
  expectCode(await wire.call('orders.create', order, [ext('cancellation', { token: `token-${serial}` })]), undefined);
}

async function makeCall(wire: Wire, serial: number): Promise<void> {
  const token = `token-${serial}`;
  const cancellable = [ext('cancellation', { token }), deadline];
  switch (serial % 20) {
    case 0:
    case 10: {
      const reply = wire.call('work.wait', {}, cancellable);
      const mode = serial % 20 === 0 ? 'kill' : 'killnowait';
      while (codeOf(await wire.call(CANCEL, { token, mode })) === 'CANCELLATION_TOKEN_UNKNOWN');
      return expectCode(await reply, 'CANCELLED');
    }
    case 1:
      return expectCode(await wire.call('orders.create', { ...order, id: 'x' }, cancellable), 'INVALID_ARGUMENTS');
    case 2:
      return expectCode(
        await wire.call('work.wait', {}, [ext('deadline', { value: 5, unit: 'millisecond' })]),
        'DEADLINE_EXCEEDED',
      );
    case 3: {
      const streamed = [ext('stream', { accept: true }), ...cancellable];
      const stream = await wire.text('/forrst', envelope('events.generate', { count: 5 }, streamed));
      return check(stream.includes('event: done'), 'a whole stream', stream);
    }
    default:
      return expectCode(await wire.call('orders.create', order, serial % 2 ? cancellable : undefined), undefined);
  }
}

function codeOf({ errors }: Envelope): string | undefined {
  return errors?.[0]?.code;
}

function expectCode(reply: Envelope, code: string | undefined): void {
  check(codeOf(reply) === code, code ?? 'a result', reply);
}
