import { SetMetadata } from '@nestjs/common';

export const REPLAYABLE_METADATA = 'forrst:replayable';

/** Lets a caller have a call that maintenance refuses kept, and run when it ends. For writes that can wait. */
export function Replayable(): MethodDecorator & ClassDecorator {
  return SetMetadata(REPLAYABLE_METADATA, true);
}
