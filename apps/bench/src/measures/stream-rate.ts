import { withContenders } from '../harness/contender';
import { interleave, type Measure } from '../harness/measure';
import { check, envelope, ext, Wire } from '../harness/wire';

const EVENTS = 100_000;

async function eventsPerSecond(port: number, path: string, body?: string): Promise<number> {
  const wire = new Wire(port);
  const startedAt = performance.now();
  const stream = await wire.text(path, body);
  const seconds = (performance.now() - startedAt) / 1000;
  wire.close();
  const received = stream.split('data: {"serial":').length - 1;
  check(received === EVENTS, `${EVENTS} events from ${path}`, received);
  return EVENTS / seconds;
}

export const streamRate: Measure = ({ rounds }) =>
  withContenders({ controller: { kind: 'controller' }, forrst: { kind: 'forrst' } }, async ({ controller, forrst }) => {
    const request = envelope('events.observe', { count: EVENTS }, [ext('stream', { accept: true })]);
    return {
      title: 'events per second on one stream, from the same Observable',
      samples: await interleave(rounds, {
        '@Sse()': () => eventsPerSecond(controller.port, `/events/${EVENTS}`),
        forrst: () => eventsPerSecond(forrst.port, '/forrst', request),
      }),
      comparisons: [{ subject: 'forrst', against: '@Sse()', atLeast: 1 }],
    };
  });
