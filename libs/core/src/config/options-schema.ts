import type { CanActivate, Type } from '@nestjs/common';
import { z } from 'zod';
import { isErrorCode } from '../../../protocol/src';
import type { ForrstBackend } from '../backend/forrst-backend';
import type { ForrstTransport } from '../transport/forrst-transport';
import type { BackgroundContext, CoreOptions } from './core-options';

const MEBIBYTE = 1024 * 1024;
const count = z.int().positive();
const delay = z
  .int()
  .min(0)
  .max(2 ** 31 - 1);

function callback<T>(): z.ZodType<T> {
  return z.custom<T>((value) => typeof value === 'function', 'expected a function');
}

function hasMethod(value: unknown, name: string): boolean {
  return typeof (value as Record<string, unknown> | null | undefined)?.[name] === 'function';
}

const guard = z.custom<Type<CanActivate> | CanActivate>(
  (value) => typeof value === 'function' || hasMethod(value, 'canActivate'),
  'expected a guard class or instance',
);

const server = z.strictObject({
  name: z.string().min(1),
  url: z.string().min(1),
  description: z.string().optional(),
  variables: z
    .record(
      z.string(),
      z.strictObject({ default: z.string(), enum: z.array(z.string()).optional(), description: z.string().optional() }),
    )
    .optional(),
});

const service = z.strictObject({
  name: z.string().min(1),
  version: z.string().min(1).optional(),
  description: z.string().optional(),
  termsOfService: z.url().optional(),
  contact: z.strictObject({ name: z.string(), url: z.url(), email: z.email() }).partial().optional(),
  license: z.strictObject({ name: z.string().min(1), url: z.url().optional() }).optional(),
  servers: z.array(server).optional(),
});

export const optionsSchema = z.strictObject({
  path: z
    .string()
    .regex(/^[\w.~/-]+$/, 'expected a literal path such as "/forrst", without parameters or wildcards')
    .default('/forrst'),
  service: z.preprocess(
    (value) => (typeof value === 'string' ? { name: value } : value),
    service.default({ name: 'app' }),
  ),
  node: z.string().min(1).optional(),
  backend: z
    .custom<ForrstBackend>((value) => hasMethod(value, 'records'), 'expected a backend, such as memoryBackend()')
    .optional(),
  transports: z
    .array(z.custom<ForrstTransport>((value) => hasMethod(value, 'start'), 'expected a transport, with start(host)'))
    .default([]),
  identify: callback<NonNullable<CoreOptions['identify']>>().optional(),
  guards: z.array(guard).default([]),
  limits: z
    .strictObject({
      maxRequestBytes: count.default(MEBIBYTE),
      maxResponseBytes: count.default(10 * MEBIBYTE),
      maxDepth: z.int().min(4).max(1000).default(64),
      maxExtensions: count.default(32),
      maxValidationErrors: count.default(100),
    })
    .prefault({}),
  urnStyle: z.enum(['short', 'cline']).default('short'),
  statusCodes: z
    .record(
      z.string().refine(isErrorCode),
      z
        .int()
        .min(200)
        .max(599)
        .refine((status) => ![204, 205, 304].includes(status), 'this status cannot carry an envelope'),
    )
    .default({}),
  // Not copied, since it may be an instance whose methods need their `this`.
  background: z
    .custom<BackgroundContext>(
      (value) =>
        hasMethod(value, 'restore') &&
        ((value as BackgroundContext).capture === undefined || hasMethod(value, 'capture')),
      'expected { capture?(request), restore(captured, run) }',
    )
    .optional(),
  shutdownDelay: delay.default(0),
  drainTimeout: delay.default(5000),
  gracePeriod: delay.default(5000),
  onCall: callback<NonNullable<CoreOptions['onCall']>>().optional(),
  extensions: z.record(z.string(), z.unknown()).default({}),
});

export type ResolvedOptions = z.output<typeof optionsSchema>;

/** Injection token of the `ResolvedOptions`. */
export const RESOLVED_OPTIONS = Symbol('ForrstResolvedOptions');
