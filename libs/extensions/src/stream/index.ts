export type { StreamSettings } from './stream.extension';
export { Streamable } from './streamable.decorator';
export type { StreamableOptions } from './streamable.decorator';
