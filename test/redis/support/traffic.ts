import fc from 'fast-check';
import { setTimeout as sleep } from 'node:timers/promises';
import { CANCEL, ext, type Reply } from '../../support/wire';
import { ASYNC, inBackground, isFinal } from './calls';
import type { NodeProcess } from './node-process';

const RETRY_DELAY = 100;
const KINDS = ['plain', 'cancelled', 'keyed', 'operation', 'cancelled operation', 'poll'] as const;

const steps = fc.record({
  kind: fc.constantFrom(...KINDS),
  node: fc.nat(2),
  duration: fc.nat(20),
  rerun: fc.boolean(),
  /** How far back to reach for a key or an operation. */
  back: fc.nat(30),
});

type Step = typeof steps extends fc.Arbitrary<infer Value> ? Value : never;

/** Seeded, mixed calls, and a log of what their callers were told. */
export class Traffic {
  calls = 0;
  /** The name of each accepted operation's work, by id. */
  readonly operations = new Map<string, string>();
  /** Every final state that anyone was shown, by operation. */
  readonly finalStates = new Map<string, Set<string>>();
  /** The nodes named in the results of each idempotency key. */
  readonly keyedResults = new Map<string, Set<string>>();
  /** How each call ended whose cancel request succeeded. */
  readonly cancelledCalls: (string | undefined)[] = [];
  readonly errorCodes = new Set<string>();
  private readonly ids: string[] = [];
  private taken = 0;

  /** `nodes` is read at each call, so a test can replace one. */
  constructor(private readonly nodes: readonly NodeProcess[]) {}

  async run(calls: number, callers: number, mayEnd: () => boolean) {
    const script = fc.sample(fc.noBias(steps), { seed: 7, numRuns: calls });
    const caller = async () => {
      while (this.calls < calls || (!mayEnd() && this.taken < 10 * calls)) {
        const serial = this.taken++;
        await this.take(script[serial % calls]!, serial);
      }
    };
    await Promise.all(Array.from({ length: callers }, caller));
  }

  see(id: string, status: string, result?: { node: string }) {
    if (isFinal({ status })) addTo(this.finalStates, id, `${status} ${result?.node ?? ''}`.trim());
  }

  async keyed(node: number, key: string) {
    const reply = await this.send(node, 'work.quick', { name: key, duration: 5 }, ext('idempotency', { key }));
    if (reply?.result) addTo(this.keyedResults, key, reply.result.node);
    return reply;
  }

  async submit(node: number, fn: string, args: { name: string; duration?: number }) {
    const id: string | undefined = (await this.send(node, fn, args, inBackground()))?.data('async')?.operation_id;
    if (id === undefined) return undefined;
    this.operations.set(id, args.name);
    this.ids.push(id);
    return id;
  }

  private async take({ kind, node, duration, rerun, back }: Step, serial: number) {
    const name = `${rerun ? 'rerun' : 'once'} ${serial}`;
    if (kind === 'plain') return this.send(node, 'work.quick', { name });
    if (kind === 'keyed') return this.keyed(node, `key ${Math.floor((serial - back) / 12)}`);
    if (kind === 'poll') return this.poll(node, this.ids.at(-1 - back));
    if (kind === 'cancelled') return this.callAndCancel(node, name, duration);
    const id = await this.submit(node, rerun ? 'work.quick_rerun' : 'work.quick', { name, duration: duration * 10 });
    if (kind === 'operation' || id === undefined) return;
    if ((await this.send(node + 1, ASYNC.cancel, { operation_id: id }))?.result) this.see(id, 'cancelled');
  }

  private async poll(node: number, id: string | undefined) {
    const state = id && (await this.send(node, ASYNC.status, { operation_id: id }))?.result;
    if (state) this.see(state.operation_id, state.status, state.result);
  }

  private async callAndCancel(node: number, token: string, duration: number) {
    const [reply, verdict] = await Promise.all([
      this.send(node, 'work.quick', { name: token, duration }, ext('cancellation', { token })),
      sleep(10).then(() => this.send(node + 1, CANCEL, { token })),
    ]);
    if (reply && verdict?.result) this.cancelledCalls.push(reply.code);
  }

  /** Undefined if the node died. Such a call is not counted, nor one that an outage refused. */
  private async send(node: number, fn: string, args: object, extension?: object): Promise<Reply | undefined> {
    // As a load balancer would, it passes over a node that is known to be gone.
    const live = this.nodes.filter(({ isGone }) => !isGone);
    const reply = await live[node % live.length]!.call(fn, args, { extensions: extension && [extension] }).catch(
      () => undefined,
    );
    if (reply?.code === 'UNAVAILABLE') await sleep(RETRY_DELAY);
    else if (reply) this.calls++;
    if (reply?.code) this.errorCodes.add(reply.code);
    return reply;
  }
}

function addTo<Value>(sets: Map<string, Set<Value>>, key: string, value: Value) {
  sets.set(key, (sets.get(key) ?? new Set<Value>()).add(value));
}
