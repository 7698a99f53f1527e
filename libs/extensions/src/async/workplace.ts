import type { ForrstBackend, ForrstRuntime } from '../../../core/src';
import type { Shares } from '../../../support/src/fair-share';
import type { ResolvedAsyncSettings } from './async-settings';
import type { OperationEndings } from './operation-endings';
import type { OperationKeeper } from './operation-keeper';
import type { OperationStore } from './operation-store';
import type { Slots } from './slots';

/** What all the operations that run on this node share. */
export interface Workplace {
  node: string;
  store: OperationStore;
  endings: OperationEndings;
  keeper: OperationKeeper;
  runtime: ForrstRuntime;
  backend: ForrstBackend;
  settings: ResolvedAsyncSettings;
  maxPromptBytes: number;
  slots: Slots;
  /** The suspended ones, by owner. */
  suspensions: Shares;
}
