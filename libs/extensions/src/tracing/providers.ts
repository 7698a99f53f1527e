import type { Provider } from '@nestjs/common';
import { TracingExtension } from './tracing.extension';

export const tracingProviders: Provider[] = [TracingExtension];
