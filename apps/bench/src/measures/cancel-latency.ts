import { withContenders, type Contender } from '../harness/contender';
import { interleave, percentile, type Measure } from '../harness/measure';
import { withRedis } from '../harness/redis-server';
import { CANCEL, check, ext, Wire, type Envelope } from '../harness/wire';
import type { ServerSetup } from '../servers/setup';

const IN_FLIGHT = 1000;
const SAMPLES_PER_TURN = 400;
/** The second node gets only the sampled calls, and its p99 takes about ten turns to settle. */
const WARM_UP_TURNS = 15;

/** Keeps calls waiting on one node, and replaces each that is cancelled. */
class WaitingCalls {
  readonly wire: Wire;
  private readonly calls: { token: string; reply: Promise<Envelope> }[] = [];
  private serial = 0;

  constructor(node: Contender) {
    this.wire = new Wire(node.port);
  }

  async fill(): Promise<void> {
    while (this.calls.length < IN_FLIGHT) {
      const token = `token-${this.serial++}`;
      this.calls.push({
        token,
        reply: this.wire.call('work.wait', {}, [ext('cancellation', { token })]).catch(() => ({})),
      });
      while ((await this.status()).waiting < this.calls.length);
    }
  }

  /** Microseconds from sending a cancel request through `via` to the teardown. */
  async cancelOldest(via: Wire): Promise<number> {
    const oldest = this.calls.shift();
    const sentAt = process.hrtime.bigint();
    await via.call(CANCEL, { token: oldest?.token });
    const reply = await oldest?.reply;
    check(reply?.errors?.[0]?.code === 'CANCELLED', 'a cancelled call', reply);
    return Number(BigInt((await this.status()).tornDownAt) - sentAt) / 1000;
  }

  async ping(): Promise<number> {
    const sentAt = process.hrtime.bigint();
    const reply = await this.wire.call('urn:cline:forrst:fn:ping');
    check(!reply.errors, 'a pong', reply);
    return Number(process.hrtime.bigint() - sentAt) / 1000;
  }

  /** Each sample is taken right after a cancelled call has been replaced, so that all kinds meet the same load. */
  async p99(sample: () => Promise<number>): Promise<number> {
    const times: number[] = [];
    while (times.length < SAMPLES_PER_TURN) {
      await this.fill();
      times.push(await sample());
      if (this.calls.length === IN_FLIGHT) await this.cancelOldest(this.wire);
    }
    return percentile(times, 0.99);
  }

  private async status(): Promise<{ waiting: number; tornDownAt: string }> {
    return (await this.wire.call('work.status')).result as { waiting: number; tornDownAt: string };
  }
}

export const cancelLatency: Measure = ({ rounds }) =>
  withRedis((redisUrl) => {
    const shared: ServerSetup = { kind: 'forrst', redisUrl };
    return withContenders({ alone: { kind: 'forrst' }, runs: shared, other: shared }, async (nodes) => {
      const [alone, runs, other] = [
        new WaitingCalls(nodes.alone),
        new WaitingCalls(nodes.runs),
        new Wire(nodes.other.port),
      ];
      const turns = {
        ping: () => alone.p99(() => alone.ping()),
        'cancel, one node': () => alone.p99(() => alone.cancelOldest(alone.wire)),
        ...(redisUrl && { 'cancel, two nodes': () => runs.p99(() => runs.cancelOldest(other)) }),
      };
      const samples = await interleave(rounds, turns, WARM_UP_TURNS);
      for (const wire of [alone.wire, runs.wire, other]) wire.close();
      return {
        title: `p99 in microseconds, with 1,000 calls in flight${redisUrl ? '' : ' (two nodes need redis-server)'}`,
        samples,
        comparisons: [
          { subject: 'cancel, one node', against: 'ping', atMost: 1.5 },
          { subject: 'cancel, two nodes', against: 'ping', atMost: 4 },
        ],
      };
    });
  });
