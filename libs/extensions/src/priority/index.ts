import { register } from '../registry';
import { PriorityExtension, type PrioritySettings } from './priority.extension';

export type { PriorityLevel } from '../mechanisms/facts/priority-level';
export type { PrioritySettings } from './priority.extension';

declare module '../registry' {
  interface ExtensionSettings {
    priority?: PrioritySettings | boolean;
  }
}

register(PriorityExtension);
