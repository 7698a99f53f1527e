import { fork, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { ServerSetup, Vitals } from '../servers/setup';

let isPinned = false;

/** Keeps this process on one core, and contenders on another. False without `taskset` or a second core. */
export function pinToLoadCore(): boolean {
  return (isPinned = availableParallelism() > 1 && pin(process.pid, 1));
}

function pin(pid: number | undefined, core: number): boolean {
  return spawnSync('taskset', ['--all-tasks', '--cpu-list', '--pid', String(core), String(pid)]).status === 0;
}

/** A server in a process of its own, on a loopback port. It ends when this process does. */
export class Contender {
  private constructor(
    private readonly child: ChildProcess,
    readonly port: number,
  ) {}

  static async start(setup: ServerSetup): Promise<Contender> {
    const heapCap = setup.heapCap ? [`--max-old-space-size=${setup.heapCap}`] : [];
    const child = fork(join(__dirname, '../servers/main.js'), [JSON.stringify(setup)], {
      execArgv: [...process.execArgv, '--expose-gc', ...heapCap],
    });
    const port = await nextMessage<number>(child);
    if (isPinned) pin(child.pid, 0);
    return new Contender(child, port);
  }

  vitals({ collectGarbage = true } = {}): Promise<Vitals> {
    this.child.send(collectGarbage);
    return nextMessage(this.child);
  }

  async stop(): Promise<void> {
    if (!this.child.connected) return;
    const exited = once(this.child, 'exit');
    this.child.disconnect();
    await exited;
  }
}

/** Runs `use` with a contender for each setup, and stops them all afterwards. */
export async function withContenders<Name extends string, T>(
  setups: Record<Name, ServerSetup>,
  use: (contenders: Record<Name, Contender>) => Promise<T>,
): Promise<T> {
  const started = {} as Record<Name, Contender>;
  try {
    for (const name of Object.keys(setups) as Name[]) started[name] = await Contender.start(setups[name]);
    return await use(started);
  } finally {
    await Promise.all(Object.values<Contender>(started).map((contender) => contender.stop()));
  }
}

function nextMessage<T>(child: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    const died = (code: number | null, signal: string | null): void =>
      reject(new Error(`A contender ended early (${signal ?? code})`));
    child.once('exit', died).once('message', (message) => {
      child.off('exit', died);
      resolve(message as T);
    });
  });
}
