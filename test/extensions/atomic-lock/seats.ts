import { Injectable } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  Args,
  AsyncOperation,
  ForrstError,
  ForrstFunction,
  Lockable,
  Streamable,
  type AtomicLockSettings,
  type ForrstModuleOptions,
} from 'nestjs-forrst';
import { ext, HeaderUserGuard, startApp } from '../../support';
import type { CallOptions, Reply, TestApp } from '../../support';
import { GatedWork } from '../../support/gated-work';

export const work = new GatedWork();
let count = 0;

@Injectable()
class Seats {
  @Lockable()
  @AsyncOperation()
  @ForrstFunction('seats.hold', { version: '2.0.0' })
  hold(@Args('name') name: string) {
    if (name === 'throw') throw new ForrstError('CONFLICT', 'Taken');
    return name === 'quick' ? name : work.run(name);
  }

  @Lockable()
  @ForrstFunction('seats.hold')
  oldHold() {
    return 'old';
  }

  @Lockable()
  @ForrstFunction('seats.count')
  async count() {
    const before = count;
    await sleep(1);
    return (count = before + 1);
  }

  @Lockable()
  @Streamable()
  @ForrstFunction('seats.watch')
  async *watch() {
    yield 'first';
    yield await work.run('stream');
  }

  @ForrstFunction('seats.list')
  list() {
    return [];
  }
}

export const boot = (atomicLock: AtomicLockSettings = {}, { extensions, ...options }: ForrstModuleOptions = {}) =>
  startApp({
    providers: [Seats, { provide: 'APP_GUARD', useClass: HeaderUserGuard }],
    options: { ...options, extensions: { ...extensions, atomicLock } },
  });

export const FULL_KEY = 'lock:seats.hold:row-7';
export const MINUTE = { value: 1, unit: 'minute' };
export const KEEP = { auto_release: false };
export const ASYNC = { extensions: [ext('async', { preferred: true })] };
export const TOKEN = { extensions: [ext('cancellation', { token: 't' })] };
export const ms = (value: number) => ({ value, unit: 'millisecond' });
export const lock = (options: object = {}) => ext('atomic-lock', { key: 'row-7', ttl: MINUTE, ...options });
export const dataOf = (reply: Reply) => reply.data('atomic-lock');

export const hold = (app: TestApp, name: unknown, options?: object, { extensions = [], ...rest }: CallOptions = {}) =>
  app.call('seats.hold', { name }, { ...rest, extensions: [lock(options), ...extensions] });
export const manage = (app: TestApp, action: string, args?: object, options?: CallOptions) =>
  app.call(`urn:cline:forrst:ext:atomic-lock:fn:${action}`, { key: FULL_KEY, ...args }, options);
export const isLocked = async (app: TestApp) => (await manage(app, 'status')).result.locked;

afterEach(() => work.reset());
