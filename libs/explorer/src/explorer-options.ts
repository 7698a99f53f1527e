import { z } from 'zod';

export interface ForrstExplorerOptions {
  /** Where the page is, under the global prefix. Default: the endpoint's path, then `/explorer`. */
  path?: string;
  /** False serves nothing. Default true. */
  enabled?: boolean;
}

export const EXPLORER_OPTIONS = Symbol('ForrstExplorerOptions');

export const optionsSchema = z.strictObject({
  path: z
    .string()
    .regex(/^[\w.~/-]+$/, 'expected a literal path such as "/explorer", without parameters or wildcards')
    .optional(),
  enabled: z.boolean().default(true),
});
