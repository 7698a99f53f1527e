import { Injectable } from '@nestjs/common';
import {
  Args,
  AsyncOperation,
  Ctx,
  ForrstClient,
  ForrstClientModule,
  ForrstContext,
  ForrstFunction,
  InjectForrstClient,
  type ForrstModuleOptions,
} from 'nestjs-forrst';
import type { CallOptions } from 'nestjs-forrst/client';
import { Work } from '../client/work';
import { useApp, type AppSetup, type TestApp } from '../support';

export interface Order {
  /** The functions that the following services are to call, the last of them with `args`. */
  path: string[];
  args?: object;
  options?: CallOptions;
}

@Injectable()
export class Relay {
  constructor(@InjectForrstClient('next') readonly next: ForrstClient) {}

  @AsyncOperation()
  @ForrstFunction('relay.observe')
  observe(@Args() order: Order) {
    return this.next.observe(...hop(order));
  }

  @ForrstFunction('relay.call')
  async call(@Args() order: Order) {
    await new Promise(setImmediate);
    return this.next.call(...hop(order));
  }

  @ForrstFunction('relay.firmly', { interruptible: false })
  firmly(@Args() order: Order) {
    return this.next.call(...hop(order));
  }

  @ForrstFunction('relay.start')
  async start(@Args() order: Order, @Ctx() ctx: ForrstContext) {
    const operation = await this.next.start(...hop(order));
    ctx.onTeardown((reason) => reason && operation.cancel());
    return operation.result();
  }
}

function hop({ path: [name, ...path], args = {}, options }: Order): [string, object, CallOptions | undefined] {
  return [name!, path.length > 0 ? { path, args } : args, options];
}

/** A → B → C, for the enclosing `describe`. */
export function useChain(options: ForrstModuleOptions = {}, last: AppSetup = {}) {
  const relayTo = (target: TestApp, service: string, platform: AppSetup['platform']) =>
    useApp({
      platform,
      options: { service, ...options },
      imports: [ForrstClientModule.registerAsync({ name: 'next', useFactory: () => ({ url: target.url }) })],
      providers: [Relay],
    });
  const c = useApp({ options: { service: 'c', ...options }, ...last, providers: [Work, ...(last.providers ?? [])] });
  const b = relayTo(c, 'b', 'fastify');
  return { a: relayTo(b, 'a', 'express'), b, c };
}
