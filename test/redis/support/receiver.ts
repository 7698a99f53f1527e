import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { HOST } from './redis-server';

interface Delivery {
  body: string;
  headers: IncomingHttpHeaders;
  callback: any;
  answer(status: number): void;
}

export type Receiver = ReturnType<typeof useReceiver>;

/** A server for callbacks, which answers each only when the test says so. */
export function useReceiver() {
  const receiver = { url: '', deliveries: [] as Delivery[] };
  const server = createServer((request, response) => {
    void text(request).then((body) =>
      receiver.deliveries.push({
        body,
        headers: request.headers,
        callback: JSON.parse(body).callback,
        answer: (status) => void response.writeHead(status).end(),
      }),
    );
  });
  beforeAll(async () => {
    await once(server.listen(0, HOST), 'listening');
    receiver.url = `http://${HOST}:${(server.address() as AddressInfo).port}/done`;
  });
  afterAll(() => void server.close().closeAllConnections());
  return receiver;
}
