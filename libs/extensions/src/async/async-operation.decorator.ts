import { SetMetadata } from '@nestjs/common';

export interface AsyncOperationOptions {
  /** Milliseconds from its start, suspensions included, after which an operation is stopped and fails. */
  timeout?: number;
  /** Run in the background whenever the caller declares the extension, unless it sends `preferred: false`. */
  longRunning?: boolean;
  /** The method is safe to run again from the start, so do that if its node dies or shuts down. */
  rerun?: boolean;
}

export const ASYNC_OPERATION_METADATA = 'forrst:async-operation';

/** Lets a caller have the method run in the background, as an operation that can be polled, watched and cancelled. */
export function AsyncOperation(options: AsyncOperationOptions = {}): MethodDecorator & ClassDecorator {
  return SetMetadata(ASYNC_OPERATION_METADATA, options);
}
