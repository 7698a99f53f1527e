import { Agent } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import type { Socket } from 'node:net';
import type { SecureContextOptions } from 'node:tls';

/** Milliseconds for which an idle connection is kept. Node shortens it to a second less than the server announces. */
const IDLE_TIMEOUT = 4000;
/** Milliseconds of silence after which the system begins to ask whether the peer is still there. */
const PROBE_DELAY = 60_000;
const CONNECT_TIMEOUT = 10_000;

export type TlsOptions = SecureContextOptions & { servername?: string; rejectUnauthorized?: boolean };

/** Keep-alive connections, without a limit: a cancel request must never wait behind the call that it is to stop. */
export function createPool(isSecure: boolean, tls: TlsOptions | undefined): Agent {
  const options = { keepAlive: true, keepAliveMsecs: PROBE_DELAY, timeout: IDLE_TIMEOUT, noDelay: true };
  const agent = isSecure ? new TlsAgent({ ...tls, ...options }) : new Agent(options);
  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (...parameters) => {
    const socket = connect(...parameters) as Socket;
    const timer = setTimeout(() => socket.destroy(new Error('connect timed out')), CONNECT_TIMEOUT).unref();
    for (const event of [isSecure ? 'secureConnect' : 'connect', 'close'])
      socket.once(event, () => clearTimeout(timer));
    // The agent would hand an idle one out until it has closed, which is a turn later.
    return socket
      .setKeepAlive(true, PROBE_DELAY)
      .once('end', () => process.nextTick(() => isIdle(agent, socket) && socket.destroy()));
  };
  return agent;
}

function isIdle({ freeSockets }: Agent, socket: Socket): boolean {
  return Object.values(freeSockets).some((idle) => idle?.includes(socket));
}
