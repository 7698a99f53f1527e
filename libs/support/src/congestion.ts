/** Makes the writers of a stream wait while its reader is behind. */
export class Congestion {
  /** Undefined while the reader keeps up. */
  cleared: Promise<void> | undefined = undefined;
  private release: (() => void) | undefined = undefined;

  /** Gives the same promise until `clear`. */
  begin(): Promise<void> {
    return (this.cleared ??= new Promise((resolve) => (this.release = resolve)));
  }

  clear(): void {
    this.release?.();
    this.cleared = this.release = undefined;
  }
}
