import {
  ConfigurableModuleBuilder,
  Inject,
  Logger,
  Module,
  type ConfigurableModuleAsyncOptions,
  type DynamicModule,
  type OnApplicationShutdown,
} from '@nestjs/common';
import {
  ForrstClient,
  type ConnectedClientOptions,
  type DeprecationWarning,
  type ForrstClientOptions,
  type ForrstConnection,
} from '../../client/src';
import { checkClientOptions } from '../../client/src/wiring';
import { ForrstConfig, ForrstSetupError } from '../../core/src';
import { httpConnection } from '../../node/src';
import { oneLine } from '../../support/src/one-line';
import { CallChainExtension } from './call-chain.extension';
import { continueTrace } from './continue-trace';
import { inheritFrom } from './inherit';

interface Registration {
  /** For `@InjectForrstClient(name)`. A client without a name is injected by its class, `ForrstClient`. */
  name?: string;
  /** Offers the client to every module. */
  global?: boolean;
}

type Options = ForrstClientOptions | ConnectedClientOptions;

export type ForrstClientModuleOptions = ForrstClientOptions & Registration;

/** For `registerAsync({ useClass })` and `{ useExisting }`. */
export interface ForrstClientOptionsFactory {
  createForrstClientOptions(): Options | Promise<Options>;
}

export type ForrstClientModuleAsyncOptions = Registration &
  ConfigurableModuleAsyncOptions<Options, 'createForrstClientOptions'>;

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder<Options>()
  .setFactoryMethodName('createForrstClientOptions')
  .build();

const logger = new Logger('Forrst');

/** The injection token of a registered client, as `overrideProvider` needs it. */
export function getForrstClientToken(name?: string): string | typeof ForrstClient {
  return name === undefined ? ForrstClient : `ForrstClient:${name}`;
}

export function InjectForrstClient(name?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getForrstClientToken(name));
}

/** Static, so that all clients share one instance of the extension. */
@Module({ providers: [CallChainExtension], exports: [CallChainExtension] })
class CallChainModule {}

/** Those that the application has given. They are closed last, since a call that is being drained, or another module's hook, may still use its client. */
class Connections implements OnApplicationShutdown {
  readonly all: ForrstConnection[] = [];

  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.all.map((connection) => connection.close()));
  }
}

/** Registers a client whose calls inherit the cancellation, deadline, trace and context of the call being served. */
@Module({})
export class ForrstClientModule {
  static register({
    name,
    global,
    ...options
  }: ForrstClientModuleOptions | (ConnectedClientOptions & Registration)): DynamicModule {
    return withClient(ConfigurableModuleClass.register(options), { name, global });
  }

  static registerAsync({ name, global, ...options }: ForrstClientModuleAsyncOptions): DynamicModule {
    return withClient(ConfigurableModuleClass.registerAsync(options), { name, global });
  }
}

function withClient({ imports = [], providers = [] }: DynamicModule, { name, global }: Registration): DynamicModule {
  const token = getForrstClientToken(name);
  const client = {
    provide: token,
    inject: [MODULE_OPTIONS_TOKEN, CallChainExtension, Connections, { token: ForrstConfig, optional: true }],
    useFactory(options: Options, chain: CallChainExtension, open: Connections, config?: ForrstConfig): ForrstClient {
      try {
        checkClientOptions(options);
        const reach = reachOf(options);
        const address = 'connection' in reach ? reach.connection.address : reach.url;
        if ('connection' in options && options.connection) open.all.push(options.connection);
        return new ForrstClient({
          ...reach,
          caller: options.caller ?? config?.service.name,
          onDeprecation: options.onDeprecation?.bind(options) ?? logDeprecation,
          interceptors: [inheritFrom(chain), continueTrace(chain, address), ...(options.interceptors ?? [])],
        });
      } catch (cause) {
        const place = name === undefined ? 'ForrstClientModule' : `ForrstClientModule "${name}"`;
        throw new ForrstSetupError(`${place}: ${(cause as Error).message}`, { cause });
      }
    },
  };
  return {
    module: ForrstClientModule,
    global,
    imports: [...imports, CallChainModule],
    providers: [...providers, Connections, client],
    exports: [token],
  };
}

/** A `url` is reached through a pool of connections, unless it comes with a `fetch`. */
function reachOf(options: Options): Options {
  const { url, fetch, connection, ...rest } = options as ForrstClientOptions & Partial<ConnectedClientOptions>;
  return fetch ? { ...rest, url, fetch } : { ...rest, connection: connection ?? httpConnection({ url }) };
}

function logDeprecation({ target, message, sunset_date }: DeprecationWarning): void {
  logger.warn(
    oneLine(`This service uses ${target}, which is deprecated (sunset: ${sunset_date ?? 'not set'}). ${message}`),
  );
}
