import { z } from 'zod';
import type { ForrstRequest } from '../../../core/src';
import { isJsonObject } from '../../../protocol/src';
import { callback } from '../mechanisms/settings/schemas';

export interface DiscoverySettings {
  /** False switches describe off, and leaves `capabilities` on. Default true. */
  describe?: boolean;
  /** Who may call describe. Runs after the guards; anything but true is `FORBIDDEN`. Default: whoever passes them. */
  authorize?(request: ForrstRequest): boolean | Promise<boolean>;
  /**
   * The file that `forrst describe tsconfig.json --out FILE` writes: its path, or its parsed content. It supplies the
   * schemas and descriptions that decorators do not.
   */
  types?: string | { readonly functions: readonly object[] };
}

export const settingsSchema = z.strictObject({
  describe: z.boolean().default(true),
  authorize: callback<(request: ForrstRequest) => unknown>().optional(),
  types: z
    .custom<string | object>(
      (value) => (typeof value === 'string' && value !== '') || isJsonObject(value),
      'expected the path or the content of a description',
    )
    .optional(),
});
