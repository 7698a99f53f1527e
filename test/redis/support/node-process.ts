import { fork, type ChildProcess } from 'node:child_process';
import { caller, type Caller } from '../../support/wire';
import type { NodeSettings } from '../node/settings';

/** The application of test/redis/node, in a process of its own. */
export class NodeProcess {
  readonly name: string;
  readonly ready: Promise<void>;
  /** The exit code, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  log = '';
  url!: string;
  call!: Caller['call'];
  stream!: Caller['stream'];
  private readonly child: ChildProcess;

  constructor(program: string, settings: NodeSettings) {
    this.name = settings.name;
    const child = (this.child = fork(program, [JSON.stringify(settings)], { silent: true, execArgv: [] }));
    for (const output of [child.stdout!, child.stderr!]) output.on('data', (chunk) => (this.log += chunk));
    this.exited = new Promise((resolve) => child.once('close', (code, signal) => resolve(code ?? signal!)));
    this.ready = new Promise((resolve, reject) => {
      void this.exited.then(() => reject(new Error(`${this.name} did not start:\n${this.log}`)));
      child.once('message', (origin: string) => {
        Object.assign(this, caller(`${origin}/forrst`));
        resolve();
      });
    });
  }

  /** Whether it has ended without being told to. */
  get hasCrashed() {
    return !this.child.killed && (this.child.exitCode ?? this.child.signalCode) !== null;
  }

  get isGone() {
    return this.child.killed;
  }

  /** Lets the work of that name finish, now or when it starts. */
  release(name: string) {
    if (this.child.connected) this.child.send(name, () => undefined);
  }

  kill() {
    this.child.kill('SIGKILL');
    return this.exited;
  }

  shutDown() {
    this.child.kill('SIGTERM');
    return this.exited;
  }

  freeze() {
    this.child.kill('SIGSTOP');
  }

  thaw() {
    this.child.kill('SIGCONT');
  }
}
