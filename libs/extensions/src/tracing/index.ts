export type { TracingSettings } from './tracing.extension';
