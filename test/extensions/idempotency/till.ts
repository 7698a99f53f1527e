import { ClassSerializerInterceptor, Injectable, ParseIntPipe, UseInterceptors } from '@nestjs/common';
import { Exclude } from 'class-transformer';
import {
  Args,
  AsyncOperation,
  ForrstError,
  ForrstFunction,
  RequireIdempotencyKey,
  Streamable,
  type ForrstModuleOptions,
} from 'nestjs-forrst';
import { NEVER } from 'rxjs';
import { ext, HeaderUserGuard, startApp, until } from '../../support';
import type { CallOptions, Reply, TestApp } from '../../support';
import { GatedWork } from '../../support/gated-work';

export const work = new GatedWork();

class Receipt {
  serial = work.started.push('receipt');
  at = new Date();
  @Exclude() secret = 'hidden';
}

@Injectable()
class Till {
  @AsyncOperation()
  @ForrstFunction('till.slow')
  slow() {
    return work.run('slow');
  }

  /** Each run has a gate of its own. With `failsOnce`, the first ends in a retryable error. */
  @ForrstFunction('till.turn')
  async turn(@Args('failsOnce') failsOnce: boolean) {
    const name = await work.run(`turn ${work.started.length + 1}`);
    if (failsOnce && name === 'turn 1') throw new ForrstError('DEPENDENCY_ERROR', 'Try again');
    return name;
  }

  @AsyncOperation()
  @ForrstFunction('till.hang')
  hang() {
    work.started.push('hang');
    return NEVER;
  }

  @AsyncOperation({ rerun: true })
  @ForrstFunction('till.rerun')
  rerun() {
    return work.started.push('rerun') === 1 ? NEVER : 'second run';
  }

  @UseInterceptors(ClassSerializerInterceptor)
  @ForrstFunction('till.receipt', { version: '2.0.0' })
  receipt() {
    return new Receipt();
  }

  @ForrstFunction('till.receipt')
  oldReceipt() {
    return work.started.push('old');
  }

  @AsyncOperation()
  @ForrstFunction('till.fail')
  fail(@Args('retryable') retryable: boolean) {
    work.started.push('fail');
    throw new ForrstError('DECLINED', 'No', { status: 402, retryable, details: { run: work.started.length } });
  }

  @ForrstFunction('till.odd')
  odd(@Args('size', ParseIntPipe) size: number) {
    work.started.push('odd');
    return size < 0 ? new Map() : 'x'.repeat(size);
  }

  @Streamable()
  @ForrstFunction('till.feed')
  async *feed() {
    yield work.started.push('feed');
  }

  @RequireIdempotencyKey()
  @ForrstFunction('till.strict')
  strict() {
    return 'done';
  }
}

export const boot = (options: ForrstModuleOptions = {}) =>
  startApp({ providers: [Till, { provide: 'APP_GUARD', useClass: HeaderUserGuard }], options });

export const keyed = (app: TestApp, name: string, args?: object, { extensions = [], ...options }: CallOptions = {}) =>
  app.call(`till.${name}`, args, { ...options, extensions: [ext('idempotency', { key: 'k' }), ...extensions] });

export const statusOf = (reply: Reply) => reply.data('idempotency')?.status;
export const cached = (call: () => Promise<Reply>) =>
  until(async () => [await call()].find((reply) => statusOf(reply) === 'cached'));
export const ASYNC = { extensions: [ext('async', { preferred: true })] };
export const TOKEN = { extensions: [ext('cancellation', { token: 't' })] };

afterEach(() => work.reset());
