// What amqplib does not publish: a connection's socket and its timers. Where a release moves them, these do nothing.
import type { ChannelModel } from 'amqplib';
import type { Socket } from 'node:net';

interface Insides {
  stream?: Socket;
  heartbeater?: { sendTimer?: NodeJS.Timeout; recvTimer?: NodeJS.Timeout } | null;
}

const insidesOf = (model: ChannelModel): Insides => model.connection as Insides;

/** amqplib writes each message by itself, in one loop. This makes one system call of that loop. */
export function gatherWrites(model: ChannelModel): void {
  const { stream } = insidesOf(model);
  if (!stream) return;
  const write = stream.write.bind(stream);
  const flush = (): void => stream.uncork();
  stream.write = (chunk: Uint8Array): boolean => {
    if (stream.writableCorked === 0) {
      stream.cork();
      process.nextTick(flush);
    }
    return write(chunk);
  };
}

export function keepProcessAlive(model: ChannelModel, isWanted: boolean): void {
  const { stream, heartbeater } = insidesOf(model);
  if (isWanted) return void stream?.ref();
  stream?.unref();
  heartbeater?.sendTimer?.unref();
  heartbeater?.recvTimer?.unref();
}

/** amqplib only ends its half, which a dead peer never answers. The error tells it that the socket has gone. */
export function dropSocket(model: ChannelModel): void {
  insidesOf(model).stream?.destroy(new Error('the connection was closed'));
}
