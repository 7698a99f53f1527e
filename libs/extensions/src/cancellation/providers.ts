import type { Provider } from '@nestjs/common';
import { CancelRelay } from './cancel-relay';
import { CancellationExtension } from './cancellation.extension';
import { PrivateTokens } from './private-tokens';
import { TokenRegistry } from './token-registry';

export const cancellationProviders: Provider[] = [CancellationExtension, CancelRelay, PrivateTokens, TokenRegistry];
