import type { Provider } from '@nestjs/common';
import { asyncProviders } from './async/providers';
import { cancellationProviders } from './cancellation/providers';
import { deadlineProviders } from './deadline/providers';
import { diagnosticsProviders } from './diagnostics/providers';
import { discoveryProviders } from './discovery/providers';
import { streamProviders } from './stream/providers';

export const extensionProviders: Provider[] = [
  ...asyncProviders,
  ...cancellationProviders,
  ...deadlineProviders,
  ...diagnosticsProviders,
  ...discoveryProviders,
  ...streamProviders,
];
