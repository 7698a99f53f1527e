import { z } from 'zod';

const timestamp = z.iso.datetime({ offset: true });
const NO_TIMESTAMP = 'if_modified_since must be an RFC 3339 timestamp such as "2031-04-06T08:00:00Z"';

export const conditionsSchema = z.object({
  if_none_match: z.string('if_none_match must be a string').nullish(),
  if_modified_since: z
    .string(NO_TIMESTAMP)
    // RFC 3339 also allows lower case, and a space before the time.
    .overwrite((text) => text.toUpperCase().replace(' ', 'T'))
    .refine((text) => timestamp.safeParse(text).success, NO_TIMESTAMP)
    .nullish(),
});

export type Conditions = z.output<typeof conditionsSchema>;

export interface Validators {
  etag: string | undefined;
  lastModified: Date | undefined;
}

/** As in RFC 9110, a tag overrides a time, and times are compared in whole seconds. */
export function isUnchanged({ if_none_match, if_modified_since }: Conditions, current: Validators): boolean {
  if (typeof if_none_match === 'string') return if_none_match.replace(/^W\//, '') === current.etag;
  if (!if_modified_since || !current.lastModified) return false;
  return Math.floor(current.lastModified.getTime() / 1000) <= Math.floor(Date.parse(if_modified_since) / 1000);
}
