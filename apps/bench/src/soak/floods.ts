import type { Contender } from '../harness/contender';
import { check, ext, type Envelope, type Wire } from '../harness/wire';
import { sampleOrder } from '../servers/order';
import { inParallel, megabytes } from './in-parallel';

const CALLS = 150_000;
const LONG_NAME = 'x'.repeat(200);
const order = sampleOrder();

export function floodWithTokens(server: Contender, wire: Wire): Promise<string> {
  return flood(server, CALLS, (serial) =>
    wire.call('orders.create', order, [ext('cancellation', { token: `${LONG_NAME}${serial}` })]),
  );
}

export function floodWithKeys(server: Contender, wire: Wire): Promise<string> {
  return flood(server, 100_000, (serial) =>
    wire.call('orders.create', order, [ext('idempotency', { key: `${LONG_NAME}${serial}` })]),
  );
}

/** Ten run, and 10,000 wait. */
export function floodWithOperations(server: Contender, wire: Wire): Promise<string> {
  return flood(server, 10_010, () => wire.call('work.wait', {}, [ext('async', { preferred: true })]));
}

/** Whatever passes `bound` must be refused as `UNAVAILABLE`. */
async function flood(server: Contender, bound: number, send: (serial: number) => Promise<Envelope>): Promise<string> {
  let accepted = 0;
  await inParallel(0, CALLS, async (serial) => {
    const { errors } = await send(serial);
    if (errors) check(errors[0]?.code === 'UNAVAILABLE', 'UNAVAILABLE', errors);
    else accepted++;
  });
  check(accepted === bound, `${bound} accepted calls`, accepted);
  return `${accepted} of ${CALLS} accepted, ${megabytes((await server.vitals()).memory)}`;
}

export async function refuseLargeArray(_server: Contender, wire: Wire): Promise<string> {
  const items = Array.from({ length: 349_000 }, () => ({}));
  const startedAt = performance.now();
  const { errors } = await wire.call('orders.create', { ...order, items });
  check(errors?.length === 100, '100 errors', errors?.slice(0, 1));
  return `1 MiB of invalid items refused in ${Math.round(performance.now() - startedAt)} ms`;
}
