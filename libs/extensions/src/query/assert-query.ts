import type { ForrstQuery } from './forrst-query';

/** A parameter without its decorator gets nothing, or the arguments as a DTO of its class, which `instanceof` would pass. */
export function assertQuery(query: Partial<ForrstQuery> | undefined, helper: string): void {
  if (typeof query?.run === 'function') return;
  throw new TypeError(`${helper} needs the call's ForrstQuery first. Put @CurrentQuery() on the method's parameter`);
}
