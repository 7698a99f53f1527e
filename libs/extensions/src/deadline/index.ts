import { register } from '../registry';
import { DeadlineExtension, type DeadlineSettings } from './deadline.extension';

export type { DeadlineSettings } from './deadline.extension';

declare module '../registry' {
  interface ExtensionSettings {
    deadline?: DeadlineSettings | boolean;
  }
}

register(DeadlineExtension);
