import { connect, type ChannelModel, type RecoveringChannelModel } from 'amqplib';
import { ForrstSetupError, type ForrstTransport, type TransportHost } from '../../../core/src';
import { logger } from '../../../support/src/log';
import { oneLine } from '../../../support/src/one-line';
import { ignore, reasonOf } from '../broker/broker';
import { Session } from './session';
import { StopList } from './stop-list';
import { readOptions, type AmqpTransportOptions, type Settings } from './transport-options';

/** Milliseconds between attempts to reach a broker that has gone away, at most. */
const LONGEST_WAIT = 2000;

/** Serves the functions from a queue in RabbitMQ. Give it to `ForrstModule.forRoot({ transports })`. */
export function amqpTransport(options: AmqpTransportOptions): ForrstTransport {
  return new AmqpTransport(readOptions(options), options.skipMiddleware);
}

class AmqpTransport implements ForrstTransport {
  readonly name = 'AMQP';
  #recovery: RecoveringChannelModel | undefined;
  #session: Session | undefined;

  constructor(
    private readonly settings: Settings,
    readonly skipMiddleware: readonly string[] | undefined,
  ) {}

  async start(host: TransportHost): Promise<void> {
    const { broker } = this.settings;
    const stops = new StopList();
    const setup = (model: ChannelModel): Promise<void> =>
      (this.#session = new Session(model, host, this.settings, stops)).open();
    const [url, options] = broker.dialling('service');
    const recovery = { setup, initialMaxRetries: 0, maxDelay: LONGEST_WAIT };
    const connected = await connect(url, { ...options, recovery }).catch((error: unknown) => {
      throw new ForrstSetupError(`amqpTransport cannot serve ${broker.address}: ${reasonOf(error)}`);
    });
    let latest: string | undefined;
    const warn = (what: string, reason: string): void => {
      if (reason !== latest && host.phase !== 'draining') logger.warn(oneLine(`${what}: ${(latest = reason)}`));
    };
    this.#recovery = connected
      .on('error', ignore)
      .on('disconnect', (error) => warn(`Lost ${broker.address}`, reasonOf(this.#session?.failure ?? error)))
      .on('connect-failed', (error) => warn(`Cannot serve ${broker.address} yet`, reasonOf(error)))
      .on('blocked', (reason) => logger.warn(oneLine(`${broker.address} takes no replies for now: ${reason}`)))
      .on('connect', () => {
        latest = undefined;
        logger.log(`Serving ${broker.address} again`);
      });
    logger.log(`Serving ${broker.address}`);
  }

  drain(): void {
    this.#session?.drain();
  }

  async stop(): Promise<void> {
    await this.#session?.close();
    await this.#recovery?.close();
    this.#session = this.#recovery = undefined;
  }
}
