import { SetMetadata } from '@nestjs/common';

export const AVAILABLE_METADATA = 'forrst:available-in-maintenance';

/** Keeps a function answering while the whole server is in maintenance, such as the one that ends it. */
export function AvailableInMaintenance(): MethodDecorator & ClassDecorator {
  return SetMetadata(AVAILABLE_METADATA, true);
}
