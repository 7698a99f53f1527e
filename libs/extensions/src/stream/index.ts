import { register } from '../registry';
import { StreamExtension, type StreamSettings } from './stream.extension';

export type { StreamSettings } from './stream.extension';
export { Streamable } from './streamable.decorator';
export type { StreamableOptions } from './streamable.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    stream?: StreamSettings | boolean;
  }
}

register(StreamExtension);
