import type { INestApplicationContext } from '@nestjs/common';
import { ForrstClient, type AnyContract, type ForrstClientOptions } from '../../client/src';
import { ForrstRuntime, ForrstSetupError, TransportHost } from '../../core/src';
import { dispatchRequest } from './dispatch-request';

export interface TestClientOptions extends Omit<ForrstClientOptions, 'url' | 'fetch'> {
  /** Becomes `request.user` before the guards run. */
  user?: unknown;
}

type Application = Pick<INestApplicationContext, 'get' | 'init'>;

const initialisations = new WeakMap<ForrstRuntime, Promise<unknown>>();

/**
 * The real client, wired to a `TestingModule` or an application without a socket. It initialises the module at its
 * first call if that has not been done. Retries are off unless `retry` is set.
 */
export function createTestClient<Contract = AnyContract>(
  app: Application,
  { user, ...options }: TestClientOptions = {},
): ForrstClient<Contract> {
  const { runtime, host } = findService(app);
  return new ForrstClient({
    retry: false,
    ...options,
    url: 'http://localhost',
    fetch: (_url, init) => dispatchRequest(host, init, user),
    // Here rather than in `fetch`, so that a fault at boot is thrown as it is.
    interceptors: [(call, next) => initialise(app, runtime).then(() => next(call)), ...(options.interceptors ?? [])],
  });
}

function findService(app: Application): { runtime: ForrstRuntime; host: TransportHost } {
  try {
    return { runtime: app.get(ForrstRuntime, { strict: false }), host: app.get(TransportHost, { strict: false }) };
  } catch (cause) {
    const message = 'createTestClient needs a compiled module that imports ForrstModule.forRoot()';
    throw new ForrstSetupError(message, { cause });
  }
}

function initialise(app: Application, runtime: ForrstRuntime): Promise<unknown> {
  const started = initialisations.get(runtime) ?? (isLoaded(runtime) ? Promise.resolve() : app.init());
  initialisations.set(runtime, started);
  return started;
}

/** A module and the application made from it each run the hooks on `init`, so neither's own flag will do. */
function isLoaded(runtime: ForrstRuntime): boolean {
  try {
    return Array.isArray(runtime.functions);
  } catch {
    return false;
  }
}
