import type { Provider } from '@nestjs/common';
import { RedactExtension } from './redact.extension';

export const redactProviders: Provider[] = [RedactExtension];
