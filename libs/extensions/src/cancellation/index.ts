import { register } from '../registry';
import { CancelRelay } from './cancel-relay';
import type { CancellationSettings } from './cancellation-settings';
import { CancellationExtension } from './cancellation.extension';
import { PrivateTokens } from './private-tokens';
import { TokenRegistry } from './token-registry';

export type { CancellationSettings } from './cancellation-settings';

declare module '../registry' {
  interface ExtensionSettings {
    cancellation?: CancellationSettings | boolean;
  }
}

register(CancellationExtension, CancelRelay, PrivateTokens, TokenRegistry);
