import type { Progress } from '../../../protocol/src';
import { canRedraw, CLEAR_LINE, plain } from './terminal';

const WIDTH = 24;

/** Draws on standard error, and only if that is a terminal. Until there is progress to show, it counts seconds. */
export class ProgressBar {
  private isActive = canRedraw();
  private line = '';
  private seconds = 0;
  private readonly clock = setInterval(() => this.draw(`Waiting for ${++this.seconds} s`), 1000).unref();

  show({ current, total, message }: Progress): void {
    clearInterval(this.clock);
    this.draw(`${total ? bar(Math.min(1, Math.max(0, current / total || 0))) : current} ${message ?? ''}`);
  }

  /** Takes the bar away while `write` puts a line on the terminal. */
  around<Value>(write: () => Value): Value {
    const { line } = this;
    this.draw('');
    const value = write();
    this.draw(line);
    return value;
  }

  stop(): void {
    clearInterval(this.clock);
    this.draw('');
    this.isActive = false;
  }

  private draw(line: string): void {
    if (!this.isActive || line === this.line) return;
    this.line = line;
    // A line that wraps could not be drawn over, and a character from U+1100 on may be two cells wide.
    let room = (process.stderr.columns || 80) - 1;
    const fitting = [...plain(line)].filter((character) => (room -= character < '\u1100' ? 1 : 2) >= 0);
    process.stderr.write(CLEAR_LINE + fitting.join(''));
  }
}

function bar(share: number): string {
  return `[${'#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH, '-')}] ${String(Math.floor(share * 100)).padStart(3)}%`;
}
