/** The results that `@Cacheable({ store: true })` keeps. Injectable. */
export abstract class ForrstCache {
  /**
   * Drops every owner's stored results in these groups, on all nodes. A function's name is a group of all its results.
   * Call it after the change is committed. It rejects if the backend cannot be reached.
   */
  abstract invalidate(...groups: readonly string[]): Promise<void>;
}
