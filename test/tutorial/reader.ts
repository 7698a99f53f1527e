import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../support/waiting';
import { faultsIn, installPackage, ROOT, transpile } from './project';

const PATIENCE = 60_000;
const SERVER = /^redis-server |dist\/main\.js$/;

/** Does what each block of the tutorial says. What would download is taken from this repository instead. */
export class Reader {
  private readonly running = new Set<ChildProcess>();
  /** What the commands and the servers have printed since the last block of commands began. */
  private output = { commands: '', servers: '' };

  constructor(
    public folder: string,
    private readonly port: number,
  ) {}

  async follow(language: string, text: string): Promise<void> {
    const lines = text.trimEnd().split('\n');
    if (language === 'typescript') return writeFileSync(this.fileOf(text), text);
    if (language === 'diff') return this.edit(this.fileOf(text), lines.slice(1).join('\n').split('\n …\n'));
    if (language === 'text') return this.expectOutput(text.trimEnd());
    if (language !== 'sh') throw new Error(`The tutorial has a block of "${language}", which no step follows`);
    this.output = { commands: '', servers: '' };
    // Each of these has a terminal of its own.
    if (lines.every((line) => SERVER.test(line))) await Promise.all(lines.map((line) => this.serve(line)));
    else for (const line of lines) await this.type(line);
  }

  async stopAll(): Promise<void> {
    const killed = [...this.running].filter((child) => child.kill('SIGKILL'));
    await Promise.all(killed.map((child) => once(child, 'close')));
  }

  private fileOf(block: string): string {
    return join(this.folder, /^ ?\/\/ (\S+)\n/.exec(block)![1]!);
  }

  private edit(file: string, hunks: string[]): void {
    for (const hunk of hunks) {
      const before = hunk
        .replace(/^\+.*\n?/gm, '')
        .replace(/^ /gm, '')
        .trimEnd();
      const text = readFileSync(file, 'utf8');
      expect(text).toContain(before);
      writeFileSync(file, text.replace(before, hunk.replace(/^./gm, '')));
    }
  }

  /** How far a report gets before it is stopped differs from run to run. */
  private async expectOutput(text: string): Promise<void> {
    const steady = (printed: string) => printed.replace(/after \d+ of/g, 'after some of');
    const all = () => steady(this.output.commands + this.output.servers);
    await until(() => all().includes(steady(text))).catch(() => undefined);
    expect(all()).toContain(steady(text));
  }

  private async type(line: string): Promise<void> {
    const [program, first, ...rest] = line.split(' ');
    if (program === 'cd') this.folder = join(this.folder, first!);
    else if (first?.startsWith('@nestjs/cli'))
      await this.succeed(`"${ROOT}/node_modules/.bin/nest" ${rest.join(' ')} --skip-install --skip-git`);
    else if (first === 'install') await this.install(rest);
    else if (line === 'npm run build') this.build();
    else if (line === 'npm start') await this.start();
    else if (first === 'forrst') await this.forrst(rest);
    else if (program === 'node') await this.succeed(line);
    else throw new Error(`The tutorial has the command "${line}", which no step follows`);
  }

  private build(): void {
    expect(faultsIn(this.folder)).toEqual([]);
    transpile(this.folder);
  }

  /** The types of this state are checked beside `forrst generate`, which saves time. */
  private start(): Promise<void> {
    transpile(this.folder);
    return this.serve('node dist/main.js');
  }

  /** One call is meant to fail, so a call is judged by what it prints. */
  private async forrst(args: string[]): Promise<void> {
    const line = `node node_modules/nestjs-forrst/dist/libs/cli/src/main.js ${args.join(' ')}`;
    if (args[0] === 'call') return void (await this.run(line));
    const ended = this.succeed(line);
    const faults = faultsIn(this.folder);
    await ended;
    expect(faults).toEqual([]);
  }

  /** The page has its reader stop the app before installing. */
  private async install(names: string[]): Promise<void> {
    await this.stopAll();
    const { version, peerDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    for (const name of names) {
      if (name === `../nestjs-forrst-${version}.tgz`) await installPackage(this.folder);
      else expect(peerDependencies).toHaveProperty([name]);
    }
  }

  private launch(line: string, kind: 'commands' | 'servers'): ChildProcess {
    const child = spawn('sh', ['-c', `exec env ${line}`], {
      cwd: this.folder,
      env: { PATH: process.env.PATH, PORT: String(this.port), NO_COLOR: '1' },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    this.running.add(child.on('close', () => this.running.delete(child)));
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (this.output[kind] += chunk));
    return child;
  }

  private async run(line: string): Promise<number> {
    return (await once(this.launch(line, 'commands'), 'close'))[0];
  }

  private async succeed(line: string): Promise<void> {
    const code = await this.run(line);
    if (code !== 0) throw new Error(`"${line}" ended with ${code}:\n${this.output.commands}`);
  }

  private async serve(line: string): Promise<void> {
    const child = this.launch(line, 'servers');
    const port = Number(/(?:PORT=|--port )(\d+)/.exec(line)?.[1] ?? this.port);
    await until(async () => !this.running.has(child) || (await isListening(port)), PATIENCE);
    if (!this.running.has(child)) throw new Error(`"${line}" ended:\n${this.output.servers}`);
  }
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => sleep(50, false),
    )
    .finally(() => socket.destroy());
}
