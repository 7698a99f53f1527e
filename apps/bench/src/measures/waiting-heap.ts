import { withContenders } from '../harness/contender';
import type { Measure } from '../harness/measure';
import { envelope, Wire } from '../harness/wire';
import type { ServerSetup } from '../servers/setup';

const IN_FLIGHT = 10_000;
/** Fewer than the server's backlog of connections. */
const BATCH = 100;

/** In a fresh process, since a controller keeps its Observable subscribed after the caller has left. */
function bytesPerCall(setup: ServerSetup, path: string, body: string): Promise<number> {
  return withContenders({ server: setup }, async ({ server }) => {
    const wire = new Wire(server.port);
    const before = await server.vitals();
    for (let sent = 1; sent <= IN_FLIGHT; sent++) {
      wire.send(path, body).catch(() => undefined);
      if (sent % BATCH === 0) while ((await server.vitals({ collectGarbage: false })).waiting < sent);
    }
    const after = await server.vitals();
    wire.close();
    return (after.memory - before.memory) / IN_FLIGHT;
  });
}

export const waitingHeap: Measure = async () => ({
  title: 'bytes per waiting call, with 10,000 in flight (one round)',
  samples: {
    controller: [await bytesPerCall({ kind: 'controller' }, '/wait', '{}')],
    forrst: [await bytesPerCall({ kind: 'forrst' }, '/forrst', envelope('work.wait'))],
  },
  comparisons: [{ subject: 'forrst', against: 'controller', atMost: 1.5 }],
});
