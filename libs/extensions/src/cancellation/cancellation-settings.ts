import { z } from 'zod';
import { milliseconds } from '../mechanisms/settings/schemas';

export interface CancellationSettings {
  /** Milliseconds for which a finished call's token is remembered. Default 5 minutes. */
  retention?: number;
  /** Milliseconds for which a token outlives a node that died. It is renewed while the call runs. Default 30,000. */
  lease?: number;
}

export const cancellationSettings = z.strictObject({
  retention: milliseconds.default(300_000),
  lease: milliseconds.max(2 ** 31 - 1).default(30_000),
});
