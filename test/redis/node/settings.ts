/** What a test tells a node, as JSON in its first argument. */
export interface NodeSettings {
  name: string;
  /** The file to which all nodes append what their functions do. */
  journal: string;
  redis: { url: string } | { cluster: { host: string; port: number }[] };
  prefix: string;
  /** For tokens, claims, workers and jobs alike. */
  lease: number;
  /** Operations that it runs at once. */
  concurrency: number;
  /** The versions of `trips.book` that it has. */
  trips?: 1 | 2;
  /** It runs the library as the first release had it. */
  isReleased?: boolean;
  /** No HTTP server. */
  workerOnly?: boolean;
  /** Milliseconds by which its clock is wrong. */
  clockSkew?: number;
}

export type Step = 'started' | 'aborted' | 'unsubscribed' | 'finished';

export interface JournalEntry {
  node: string;
  /** The `name` argument of the call. */
  name: string;
  step: Step;
}

export const CALLBACK_SECRET = 'a secret for the tests';
