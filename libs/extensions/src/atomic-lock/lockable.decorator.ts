import { SetMetadata } from '@nestjs/common';

export const LOCKABLE_METADATA = 'forrst:lockable';

/** Lets a caller name a lock that the server holds while the method runs. */
export function Lockable(): MethodDecorator & ClassDecorator {
  return SetMetadata(LOCKABLE_METADATA, true);
}
