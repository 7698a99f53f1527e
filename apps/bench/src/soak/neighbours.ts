import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Contender } from '../harness/contender';
import { check, ext, Wire, type Envelope } from '../harness/wire';
import { megabytes } from './in-parallel';

const MOST_CALLS = 150_000;
const MEGABYTE = 1_000_000;

/** Resolves with the error that refused or failed the work, if any. */
type Attempt = (wire: Wire, serial: number) => Promise<Envelope['errors']>;

interface Status {
  status: string;
  suspended?: boolean;
  errors?: Envelope['errors'];
}

const keyed =
  (result: number): Attempt =>
  async (wire, serial) =>
    (await wire.call('work.fill', { result }, [ext('idempotency', { key: `key ${serial}` })])).errors;

const start = (wire: Wire, name: string, args: object): Promise<Envelope> =>
  wire.call(name, args, [ext('async', { preferred: true })]);

const operation =
  (args: object): Attempt =>
  async (wire) => {
    const { errors, extensions } = await start(wire, 'work.fill', args);
    const id = { operation_id: extensions?.[0]?.data?.operation_id };
    for (let poll = 0; !errors && poll < 1000; poll++) {
      const state = (await wire.call('urn:cline:forrst:ext:async:fn:status', id)).result as Status;
      if (state.suspended ?? state.errors ?? state.status === 'completed') return state.errors;
      await sleep(poll);
    }
    check(errors, 'the operation to end or ask');
    return errors;
  };

/** The outcome is kept after the reply, so only the repeat shows whether there was room for it. */
const keyedTwice =
  (result: number): Attempt =>
  async (wire, serial) =>
    (await keyed(result)(wire, serial)) ?? keyed(result)(wire, serial);

const TABLES: Record<string, Attempt> = {
  'owner-keys': keyed(1),
  'owner-key-bytes': keyedTwice(MEGABYTE),
  'owner-results': operation({ result: MEGABYTE }),
  'owner-journals': operation({ step: MEGABYTE / 4, asks: true }),
  'owner-suspended': operation({ asks: true }),
  'owner-pending': async (wire) => (await start(wire, 'work.wait', {})).errors,
  'owner-locks': async (wire) => {
    const lock = { key: randomUUID(), ttl: { value: 1, unit: 'hour' }, auto_release: false };
    return (await wire.call('work.fill', {}, [ext('atomic-lock', lock)])).errors;
  },
};

/** For each table: one owner fills it until it is refused, and a second must then still get the same work done. */
export const NEIGHBOUR_TRIALS = Object.fromEntries(
  Object.entries(TABLES).map(([name, attempt]) => [name, (server: Contender) => crowd(server, attempt)]),
);

async function crowd(server: Contender, attempt: Attempt): Promise<string> {
  const [flooder, neighbour] = [new Wire(server.port, 'flooder'), new Wire(server.port, 'neighbour')];
  let [serial, accepted, isRefused] = [0, 0, false];
  const flood = async (): Promise<void> => {
    while (!isRefused && serial < MOST_CALLS) {
      if (await attempt(flooder, serial++)) isRefused = true;
      else accepted++;
    }
  };
  try {
    await Promise.all(Array.from({ length: 4 }, flood));
    check(isRefused, 'the first owner to be refused');
    for (let call = 0; call < 5; call++) {
      const errors = await attempt(neighbour, call);
      check(!errors, "the second owner's work to succeed", errors);
    }
  } finally {
    for (const wire of [flooder, neighbour]) wire.close();
  }
  return `${accepted} of the first owner's accepted, then 5 of 5 of the second's, ${megabytes((await server.vitals()).memory)}`;
}
