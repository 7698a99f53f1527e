import { SetMetadata } from '@nestjs/common';
import type { JsonObject } from '../../../protocol/src';

/** A canned answer. */
export interface SimulationScenario {
  /** A call that names no scenario gets the one called `default`, or else the first. */
  name: string;
  description?: string;
  /** Arguments that would lead to this answer. They only document it. */
  input?: JsonObject;
  /** The result, exactly as the caller receives it. */
  output?: unknown;
  error?: { code: string; message: string; details?: JsonObject };
  /** Members for the response's `meta`. */
  metadata?: JsonObject;
}

export const SIMULATE_METADATA = 'forrst:simulate';

/** Lets a caller have one of these answers without the method running, where the module turns simulation on. */
export function Simulate(scenarios: readonly SimulationScenario[]): MethodDecorator {
  return SetMetadata(SIMULATE_METADATA, { scenarios });
}
