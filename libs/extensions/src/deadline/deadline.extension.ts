import type { CallHandler } from '@nestjs/common';
import { Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  startTimer,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { ForrstError, measuredDuration, type JsonObject } from '../../../protocol/src';
import { milliseconds } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { budgetOf, deadlineOptions, type Deadline } from './deadline-options';

export interface DeadlineSettings {
  /** Milliseconds for a call that names no deadline and is not streamed. Default: no limit. */
  default?: number;
  /** A longer deadline is cut to this many milliseconds. */
  max?: number;
}

const settingsSchema = z
  .strictObject({ default: milliseconds.optional(), max: milliseconds.optional() })
  .refine((settings) => (settings.default ?? 0) <= (settings.max ?? Infinity), '"default" must not be above "max"');

@ForrstExtension({
  urn: 'urn:forrst:ext:deadline',
  documentation: specificationOf('deadline'),
  options: deadlineOptions,
  stage: 'deadline',
})
export class DeadlineExtension implements ForrstInterceptor<Deadline | undefined> {
  private readonly settings: DeadlineSettings;

  constructor(config: ForrstConfig) {
    this.settings = config.extensionSettings('deadline', settingsSchema);
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    return this.settings.default !== undefined && !fn.builtIn ? 'always' : 'when-declared';
  }

  intercept(call: ExtensionCall<Deadline | undefined>, next: CallHandler<unknown>): Observable<unknown> {
    if (!call.declared && isStreamed(call)) return next.handle();
    const deadline = call.options ?? measuredDuration(this.settings.default ?? 0);
    const { elapsed } = call;
    const budget = Math.min(budgetOf(deadline, elapsed), this.settings.max ?? Infinity);
    let clearTimer: (() => void) | undefined;
    let isAnswered = false;
    call.onReply(() => {
      isAnswered = true;
      clearTimer?.();
      // A timer may fire a fraction of a millisecond early.
      const used = call.stoppedBy === 'deadline' ? Math.max(call.elapsed, budget) : call.elapsed;
      if (call.declared) call.setData(usage(deadline, budget, used));
    });
    if (elapsed >= budget) throw exceeded(deadline, elapsed);
    call.limitTime(budget - elapsed);
    const rest = next.handle();
    return new Observable((subscriber) => {
      const subscription = rest.subscribe({
        // Synchronous work keeps the timer from firing.
        next: (result) =>
          call.elapsed > budget && !call.committed
            ? subscriber.error(exceeded(deadline, call.elapsed))
            : subscriber.next(result),
        error: (error: unknown) => subscriber.error(error),
        complete: () => subscriber.complete(),
      });
      const expire = (): void => void call.stop(exceeded(deadline, call.elapsed), 'deadline');
      if (!isAnswered) clearTimer ??= startTimer(budget - call.elapsed, expire);
      return subscription;
    });
  }

  capabilities(): ExtensionCapabilities {
    const { default: usual, max } = this.settings;
    return {
      limits: {
        ...(usual && { default_deadline: measuredDuration(usual) }),
        ...(max && { max_deadline: measuredDuration(max) }),
      },
    };
  }
}

function isStreamed(call: ExtensionCall<unknown>): boolean {
  return (call.optionsOf('urn:forrst:ext:stream') as { accept: boolean } | undefined)?.accept === true;
}

function exceeded(deadline: Deadline, elapsed: number): ForrstError {
  return new ForrstError('DEADLINE_EXCEEDED', 'Request deadline exceeded', {
    details: { deadline, elapsed: measuredDuration(elapsed) },
    // No retry can beat a fixed time that has passed.
    retryable: deadline.unit !== 'iso8601',
  });
}

function usage(specified: Deadline, budget: number, elapsed: number): JsonObject {
  return {
    specified,
    elapsed: measuredDuration(elapsed),
    remaining: measuredDuration(budget - elapsed),
    utilization: elapsed >= budget ? 1 : Math.round((elapsed / budget) * 1000) / 1000,
  };
}
