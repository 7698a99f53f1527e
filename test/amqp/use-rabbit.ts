import { hasRabbit, RabbitServer, START_TIME } from '../../apps/bench/src/harness/rabbit-server';

if (!hasRabbit) {
  if (process.env.FORRST_REQUIRE_ALL) throw new Error('RabbitMQ is not installed, and FORRST_REQUIRE_ALL is set');
  process.stderr.write('\nSKIPPED: tests of AMQP, because rabbitmq-server is not installed\n');
}

export const describeWithRabbit = hasRabbit ? describe : describe.skip;

/** One broker for all tests of the enclosing `describe`. */
export function useRabbit(): () => RabbitServer {
  let server: RabbitServer | undefined;
  beforeAll(async () => void (server = await RabbitServer.start()), START_TIME);
  afterAll(() => server?.remove());
  return () => server!;
}
