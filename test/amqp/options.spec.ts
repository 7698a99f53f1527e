import { amqpConnection, amqpTransport } from 'nestjs-forrst/amqp';
import { inspect } from 'node:util';

// Nothing here connects.
const GOOD = { url: 'amqp://ann:secret@broker.invalid:5673/shop?heartbeat=5', queue: 'orders 2' };

function messageOf(make: () => unknown): string | undefined {
  try {
    make();
  } catch (error) {
    return (error as Error).message;
  }
}

describe.each([
  ['amqpTransport', amqpTransport],
  ['amqpConnection', amqpConnection],
])('%s', (name, make) => {
  it.each([
    [{ url: undefined }, /option "url"/],
    [{ url: 'http://ann:secret@broker.invalid' }, /option "url"/],
    [{ url: 'amqp://ann:12/secret@broker.invalid' }, /percent-encoded/],
    [{ url: 'amqp://ann:se#cret@broker.invalid' }, /percent-encoded/],
    [{ queue: '' }, /option "queue"/],
    [{ queue: 'amq.orders' }, /option "queue"/],
    [{ queue: 'é'.repeat(101) }, /option "queue"/],
    [{ tls: {} }, /needs an amqps/],
    [{ prefech: 1 }, /prefech/],
  ])('refuses %j', (change, expected) => {
    const message = messageOf(() => make({ ...GOOD, ...change } as never));
    expect(message).toMatch(expected);
    expect(message).toContain(name);
    expect(message).not.toContain('cret');
  });

  it('shows no credentials when it is logged', () => {
    expect(inspect(make(GOOD), { depth: null, showHidden: true })).not.toMatch(/ann|secret/);
  });
});

it('refuses settings that cannot work', () => {
  expect(() => amqpTransport({ ...GOOD, prefetch: 0 })).toThrow(/prefetch/);
  expect(() => amqpTransport({ ...GOOD, deadLetterQueue: GOOD.queue })).toThrow(/must differ/);
  expect(() => amqpConnection({ ...GOOD, waitForConsumer: NaN })).toThrow(/waitForConsumer/);
});

it('has an address that names the queue', () => {
  expect(amqpConnection(GOOD).address).toBe('amqp://broker.invalid:5673/shop?queue=orders%202');
});
