import { randomBytes } from 'node:crypto';
import type { ForrstRuntime, FunctionDefinition, ExtensionCall } from '../../../../core/src';
import type { ErrorObject } from '../../../../protocol/src';
import { gistOf, type Gist } from './argument-gist';

/** What is stored of all work that is accepted for later. Times are milliseconds since the epoch, by the backend's clock. */
export interface WorkRecord {
  id: string;
  owner: string;
  identity?: string | undefined;
  requestId: string;
  function: string;
  version: string;
  status: string;
  /** Present if the function has guards. They are shown this when they are asked again. */
  guarded?: Gist | undefined;
  /** The instance that runs it. */
  node?: string | undefined;
  endedAt?: number;
  result?: unknown;
  errors?: readonly ErrorObject[] | undefined;
}

const UNFINISHED = new Set(['pending', 'queued', 'processing']);

export function isFinal({ status }: Pick<WorkRecord, 'status'>): boolean {
  return !UNFINISHED.has(status);
}

export function askedBy(call: ExtensionCall<unknown>, runtime: ForrstRuntime): Omit<WorkRecord, 'id' | 'status'> {
  const { owner, ctx, fn } = call;
  const guarded = runtime.isGuarded?.(ctx) ? gistOf(call.arguments) : undefined;
  return { owner, identity: ctx.identity, requestId: ctx.id, function: fn.name, version: fn.version, guarded };
}

export function workIdPattern(prefix: string): RegExp {
  return new RegExp(`^${prefix}_[0-9a-z]{12}[0-9a-f]{32}$`);
}

let latest = { now: 0, serial: 0 };

/** Ids sort by age, and carry 128 random bits. */
export function newWorkId(prefix: string, now: number): string {
  const serial = now === latest.now ? (latest.serial + 1) % 36 ** 3 : 0;
  latest = { now, serial };
  return `${prefix}_${now.toString(36).padStart(9, '0')}${serial.toString(36).padStart(3, '0')}${randomBytes(16).toString('hex')}`;
}

export function acceptedAt({ id }: Pick<WorkRecord, 'id'>): number {
  const start = id.indexOf('_') + 1;
  return parseInt(id.slice(start, start + 9), 36);
}

/** Undefined if this node lacks it. */
export function findFunction(runtime: ForrstRuntime, name: string, version?: string): FunctionDefinition | undefined {
  try {
    return runtime.resolve(name, version);
  } catch {
    return undefined;
  }
}
