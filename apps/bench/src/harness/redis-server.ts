import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { freePorts } from './free-ports';

/** Runs `use` with the URL of a throwaway Redis on loopback, or with undefined if `redis-server` is missing. */
export async function withRedis<T>(use: (url: string | undefined) => Promise<T>): Promise<T> {
  if (spawnSync('redis-server', ['--version']).status !== 0) return use(undefined);
  const [port] = await freePorts(1);
  const redis = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
  try {
    for await (const line of createInterface(redis.stdout)) if (line.includes('Ready to accept')) break;
    redis.stdout.resume();
    return await use(`redis://127.0.0.1:${port}`);
  } finally {
    redis.kill();
  }
}
