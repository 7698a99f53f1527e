import { once } from 'node:events';
import { chmod, lstat, rm, stat } from 'node:fs/promises';
import { connect, type Server } from 'node:net';
import { dirname } from 'node:path';
import { isMainThread } from 'node:worker_threads';

/** Listens on a Unix socket, in place of one that a killed process has left behind. */
export async function listenOnPath(server: Server, path: string, mode: number): Promise<void> {
  // A named pipe is no file.
  if (process.platform === 'win32') return void (await once(server.listen(path), 'listening'));
  // Node reports a missing folder as a lack of permission.
  await stat(dirname(path));
  await removeIfStale(path);
  // The file is made before `listen` returns, and must not be open to others even until `chmod`.
  const mask = isMainThread ? process.umask(0o077) : undefined;
  try {
    server.listen({ path, exclusive: true });
  } finally {
    if (mask !== undefined) process.umask(mask);
  }
  await once(server, 'listening');
  await chmod(path, mode);
}

async function removeIfStale(path: string): Promise<void> {
  const found = await lstat(path).catch(() => undefined);
  if (!found) return;
  if (!found.isSocket()) throw new Error('something that is no socket is at that path');
  const probe = connect({ path });
  const failure = await once(probe, 'connect').then(
    () => new Error('another server is listening there'),
    (error: NodeJS.ErrnoException) => (error.code === 'ECONNREFUSED' || error.code === 'ENOENT' ? undefined : error),
  );
  probe.destroy();
  if (failure) throw failure;
  await rm(path, { force: true });
}
