export * from './async';
export * from './cancellation';
export * from './deadline';
export * from './diagnostics';
export type { ExtensionSettings } from './settings';
export * from './stream';
