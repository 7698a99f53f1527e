import {
  ConfigurableModuleBuilder,
  Inject,
  Logger,
  Module,
  type ConfigurableModuleAsyncOptions,
  type DynamicModule,
} from '@nestjs/common';
import { ForrstClient, type DeprecationWarning, type ForrstClientOptions } from '../../client/src';
import { ForrstConfig, ForrstSetupError } from '../../core/src';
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

export type ForrstClientModuleOptions = ForrstClientOptions & Registration;

/** For `registerAsync({ useClass })` and `{ useExisting }`. */
export interface ForrstClientOptionsFactory {
  createForrstClientOptions(): ForrstClientOptions | Promise<ForrstClientOptions>;
}

export type ForrstClientModuleAsyncOptions = Registration &
  ConfigurableModuleAsyncOptions<ForrstClientOptions, 'createForrstClientOptions'>;

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder<ForrstClientOptions>()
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

/** Registers a client whose calls inherit the cancellation, deadline, trace and context of the call being served. */
@Module({})
export class ForrstClientModule {
  static register({ name, global, ...options }: ForrstClientModuleOptions): DynamicModule {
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
    inject: [MODULE_OPTIONS_TOKEN, CallChainExtension, { token: ForrstConfig, optional: true }],
    useFactory(options: ForrstClientOptions, chain: CallChainExtension, config?: ForrstConfig): ForrstClient {
      try {
        return new ForrstClient({
          ...options,
          caller: options.caller ?? config?.service.name,
          onDeprecation: options.onDeprecation?.bind(options) ?? logDeprecation,
          interceptors: [inheritFrom(chain), continueTrace(chain, options.url), ...(options.interceptors ?? [])],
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
    providers: [...providers, client],
    exports: [token],
  };
}

function logDeprecation({ target, message, sunset_date }: DeprecationWarning): void {
  logger.warn(
    oneLine(`This service uses ${target}, which is deprecated (sunset: ${sunset_date ?? 'not set'}). ${message}`),
  );
}
