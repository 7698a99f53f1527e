import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { Latch, until } from '../../support';

export const secretOf = (word: string) => `whsec_${Buffer.from(word.padEnd(32, '.')).toString('base64')}`;

export interface Received {
  body: string;
  headers: Record<string, string>;
  event: any;
}

/** A server on loopback with one inbox for each path. */
export function useInboxes() {
  const inboxes = new Map<string, { received: Received[]; statuses: number[] }>();
  const server = createServer((request, response) => {
    void text(request).then((body) => {
      const inbox = inboxes.get(request.url!);
      inbox?.received.push({ body, headers: request.headers as Record<string, string>, event: JSON.parse(body) });
      response.writeHead(inbox?.statuses.shift() ?? 204).end();
    });
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void server.close().closeAllConnections());
  /** It answers with `statuses`, and then with 204. */
  return (...statuses: number[]) => {
    const [path, received] = [`/${inboxes.size}`, [] as Received[]];
    inboxes.set(path, { received, statuses });
    return {
      url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
      received,
      holds: (count: number) => until(() => received.length >= count).then(() => received),
    };
  };
}

/** A server on loopback that answers nothing until it is woken. `ids` are those of the events that it has got. */
export async function startSilentReceiver() {
  const [awake, ids] = [new Latch(), [] as string[]];
  const server = createServer((request, response) => {
    ids.push(request.headers['webhook-id'] as string);
    void awake.opened.then(() => response.writeHead(204).end());
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    ids,
    wake: () => awake.open(),
    close: () => server.close().closeAllConnections(),
  };
}
