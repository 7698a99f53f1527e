import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

const closers: (() => void)[] = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

/** A TCP relay for the current test, whose connections can be broken and whose target can be changed. */
export async function faultyNetwork(url: string) {
  const links = new Set<readonly [Socket, Socket]>();
  const server = createServer((near) => {
    const far = connect(Number(new URL(network.target).port), '127.0.0.1');
    const link = [near, far] as const;
    links.add(link);
    near.pipe(far).pipe(near);
    for (const socket of link) socket.on('error', () => link.forEach((each) => each.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const network = {
    target: url,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/forrst`,
    cut: () => links.forEach((link) => link.forEach((socket) => socket.destroy())),
    /** The streams' connections stay open, and carry nothing more to the caller. */
    silence: () => links.forEach(([near, far]) => far.unpipe(near)),
  };
  closers.push(() => (server.close(), network.cut()));
  return network;
}
