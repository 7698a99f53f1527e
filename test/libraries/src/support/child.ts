import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { callers } from './callers';

/** Starts a file of `servers/` as a process, which ends with the test at the latest. */
export async function startChild(t: TestContext, server: string, args: string[], execArgv: string[] = []) {
  const child = fork(join(__dirname, '../servers', server), args, {
    execArgv,
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const exited = once(child, 'exit');
  t.after(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  const nextMessage = () =>
    Promise.race([
      once(child, 'message').then(([message]) => String(message)),
      exited.then((how) => Promise.reject(new Error(`${server} ended with ${how.join(' ')}`))),
    ]);
  return { child, exited, nextMessage, ...callers(await nextMessage()) };
}
