import { Latch, until } from './waiting';

/** Stands for a method's work, which goes on, whatever stops its call, until the test lets it end. */
export class GatedWork {
  /** The name of each run, in the order in which they began. */
  started: string[] = [];
  private gates = new Map<string, Latch>();

  async run(name: string): Promise<string> {
    this.started.push(name);
    await this.gate(name).opened;
    return name;
  }

  hasStarted(name: string) {
    return until(() => this.started.includes(name));
  }

  /** Also lets later runs of that name straight through. */
  finish(...names: string[]): void {
    for (const name of names) this.gate(name).open();
  }

  reset(): void {
    this.finish(...this.gates.keys());
    this.started = [];
    this.gates = new Map();
  }

  private gate(name: string): Latch {
    if (!this.gates.has(name)) this.gates.set(name, new Latch());
    return this.gates.get(name)!;
  }
}
