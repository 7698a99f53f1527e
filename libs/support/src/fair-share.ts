/**
 * One owner may fill a bound. Beyond it lies a reserve for the others, of which each may take less the more it holds:
 * about four fifths of what is left. So no owner, nor a few together, can use it up.
 */

/** A quarter; more for a small bound, where that would be next to nothing. */
function reserveOf(bound: number): number {
  return Math.max(Math.ceil(bound / 4), Math.min(bound, 10));
}

/** The total from which an owner that holds `own` is refused. */
export function ceilingFor(own: number, bound: number): number {
  return own >= bound ? bound : bound + Math.ceil(reserveOf(bound) * (1 - own / bound));
}

/** Counts what each owner holds of something bounded in this process. */
export class Shares {
  total = 0;
  private readonly held = new Map<string, number>();

  constructor(private readonly bound: number) {}

  /** Whoever has no owner gets nothing of the reserve. */
  hasRoom(owner: string | undefined, size = 1): boolean {
    if (this.total + size <= this.bound) return true;
    if (owner === undefined) return false;
    const own = this.held.get(owner) ?? 0;
    return own + size <= this.bound && this.total + size <= ceilingFor(own, this.bound);
  }

  /** A negative `size` gives back. */
  add(owner: string | undefined, size: number): void {
    this.total += size;
    if (owner === undefined) return;
    const own = (this.held.get(owner) ?? 0) + size;
    if (own > 0) this.held.set(owner, own);
    else this.held.delete(owner);
  }
}
