import { ForrstContext, ForrstFunction, Streamable, type ForrstModuleOptions } from 'nestjs-forrst';
import { createForrstClient, type ForrstConnection } from 'nestjs-forrst/client';
import {
  socketConnection,
  socketTransport,
  type SocketConnectionOptions,
  type SocketTransportOptions,
} from 'nestjs-forrst/socket';
import { AsyncLocalStorage } from 'node:async_hooks';
import { probe, startApp } from '../support';
import { freshPath } from './places';

export const made = { chunks: 0, replies: 0 };
const store = new AsyncLocalStorage<string>();

export class Work {
  @ForrstFunction('work.echo')
  echo(args: object) {
    return args;
  }

  @ForrstFunction('work.wait')
  wait({ name }: any, ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @ForrstFunction('work.large')
  large() {
    made.replies++;
    return '.'.repeat(1_000_000);
  }

  @ForrstFunction('work.enter')
  enter({ value }: any) {
    const found = store.getStore() ?? null;
    store.enterWith(value);
    return found;
  }

  @ForrstFunction('peer.get')
  peer(_args: unknown, { request }: ForrstContext<any>) {
    const { headers, secure, socket } = request;
    return { headers, secure, name: socket.getPeerCertificate?.().subject.CN };
  }

  @Streamable({ cursor: (chunk: any) => String(chunk.n) })
  @ForrstFunction('work.count')
  async *count({ to, size = 0 }: any, ctx: ForrstContext) {
    for (let n = Number(ctx.cursor ?? 0) + 1; n <= to; n++) {
      made.chunks = n;
      yield { n, text: size ? '.'.repeat(size) : undefined };
    }
  }

  @Streamable()
  @ForrstFunction('work.feed')
  feed(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

export async function serve(options: Partial<SocketTransportOptions> = {}, more: ForrstModuleOptions = {}) {
  const transport = socketTransport({ ...(options.port === undefined && { path: freshPath() }), ...options } as any);
  const app = await startApp({ providers: [Work], options: { ...more, transports: [transport] } });
  return { address: transport.address, close: () => app.close() };
}

const connections: ForrstConnection[] = [];
afterEach(() => Promise.all(connections.splice(0).map((connection) => connection.close())));

export function clientOf(options: SocketConnectionOptions, more: object = {}) {
  const connection = socketConnection(options);
  connections.push(connection);
  return createForrstClient({ connection, retry: false, ...more });
}
