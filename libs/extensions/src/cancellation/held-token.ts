import type { ExtensionCall } from '../../../core/src';
import { ForrstError, type CancelMode } from '../../../protocol/src';

/** The mode that was applied, or why there was none. */
export type Verdict = CancelMode | 'too-late' | 'unknown';

/** A token and the call on this node that carries it. That node alone decides whether a cancel came in time. */
export class HeldToken {
  private applied: CancelMode | undefined;

  constructor(
    private readonly token: string,
    private readonly call: ExtensionCall<unknown>,
  ) {}

  /** A client that hangs up and also sends a cancel request has had its way, whichever arrived first. */
  get verdict(): CancelMode | 'too-late' {
    if (this.applied) return this.applied;
    if (this.call.stoppedBy !== 'disconnect') return 'too-late';
    return this.call.fn.interruptible ? 'killnowait' : 'skip';
  }

  cancel(mode: CancelMode): Verdict {
    const reason = new ForrstError('CANCELLED', 'Request was cancelled by client', { details: { token: this.token } });
    const earlier = this.applied;
    // Stopping may answer the call at once, and the verdict is read then.
    this.applied ??= this.call.fn.interruptible ? mode : 'skip';
    this.applied = this.call.stop(reason, 'cancel', mode) ?? earlier;
    return this.verdict;
  }
}
