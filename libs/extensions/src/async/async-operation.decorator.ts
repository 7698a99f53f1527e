import { SetMetadata } from '@nestjs/common';
import { ASYNC_OPERATION_METADATA } from '../mechanisms/facts/marks';

export interface AsyncOperationOptions {
  /** Milliseconds from its start, suspensions included, after which an operation is stopped and fails. */
  timeout?: number;
  /** Run in the background whenever the caller declares the extension, unless it sends `preferred: false`. */
  longRunning?: boolean;
  /** If its node dies or shuts down, start the method again. Finished steps and answered questions are not repeated. */
  rerun?: boolean;
}

/** Lets a caller have the method run in the background, as an operation that can be polled, watched and cancelled. */
export function AsyncOperation(options: AsyncOperationOptions = {}): MethodDecorator & ClassDecorator {
  return SetMetadata(ASYNC_OPERATION_METADATA, options);
}
