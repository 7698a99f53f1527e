import type { Provider } from '@nestjs/common';
import { CancelRelay } from './cancel-relay';
import { CancellationExtension } from './cancellation.extension';
import { TokenRegistry } from './token-registry';

export const cancellationProviders: Provider[] = [CancellationExtension, CancelRelay, TokenRegistry];
