import type { Contender } from '../harness/contender';
import { check, envelope, ext, type Wire } from '../harness/wire';
import { megabytes } from './in-parallel';

const EVENTS = 1_000_000;
const CHARACTERS_BETWEEN_PAUSES = 500_000;
const MOST_GROWTH = 4 * 2 ** 20;

/** Reads a long stream in fits, and weighs the server during each pause. */
export async function slowReader(server: Contender, wire: Wire): Promise<string> {
  const idle = await server.vitals();
  const request = envelope('events.generate', { count: EVENTS }, [ext('stream', { accept: true })]);
  const response = await wire.send('/forrst', request);
  let [peak, unpaused, tail] = [0, 0, ''];
  for await (const chunk of response.setEncoding('utf8') as AsyncIterable<string>) {
    tail = (tail + chunk).slice(-1000);
    if ((unpaused += chunk.length) < CHARACTERS_BETWEEN_PAUSES) continue;
    unpaused = 0;
    peak = Math.max(peak, (await server.vitals()).memory);
  }
  const summary = `${megabytes(idle.memory)} before, at most ${megabytes(peak)} during ${EVENTS} events`;
  check(tail.includes(`{"serial":${EVENTS - 1}}`) && tail.includes('event: done'), 'a whole stream', tail);
  check(peak - idle.memory < MOST_GROWTH, 'a flat heap', summary);
  return summary;
}
