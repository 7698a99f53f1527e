import { ForrstClientError, type CallOptions, type ForrstClient } from '../../../client/src';
import type { JsonObject } from '../../../protocol/src';
import { EXIT, Failure } from '../failure';
import { readArguments } from '../input/read-arguments';
import { interruptSignal } from '../interrupt';
import { ProgressBar } from '../output/progress-bar';
import { printJson, tell } from '../output/terminal';
import { connect, explainTransport, type RemoteOptions } from '../remote';
import { followOperation } from './follow-operation';

export interface CallFlags extends RemoteOptions {
  version?: string;
  deadline?: number;
  stream?: boolean;
  async?: boolean;
  detach?: boolean;
  dryRun?: boolean;
  idempotencyKey?: string;
}

interface Call {
  client: ForrstClient;
  name: string;
  args: JsonObject;
  options: CallOptions & { version: string | undefined; signal: AbortSignal };
  bar: ProgressBar;
}

export async function call(url: string, name: string, given: string | undefined, flags: CallFlags): Promise<void> {
  const remote = await connect(url, flags);
  const args = await readArguments(given);
  const { version, deadline, idempotencyKey } = flags;
  const [signal, bar] = [interruptSignal(), new ProgressBar()];
  signal.addEventListener('abort', () => {
    bar.stop();
    tell('Cancelling. Press Ctrl-C again to leave at once');
  });
  // `kill` waits until the work has stopped, and still gives the result of work that finished first.
  const options = { version, deadline, idempotencyKey, signal, cancelMode: 'kill' } as const;
  try {
    await wayOf(flags)({ client: remote.client, name, args, options, bar });
  } catch (error) {
    bar.stop();
    if (!(error instanceof ForrstClientError)) throw explainTransport(error, remote);
    for (const { code, message, source } of error.errors) {
      tell(`${code}: ${message}${source && 'pointer' in source ? ` (at ${source.pointer})` : ''}`, 'red');
    }
    if (!process.stdout.isTTY && !flags.stream) await printJson({ errors: error.errors });
    process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.refused;
  }
}

function wayOf(flags: CallFlags): (call: Call) => Promise<void> {
  if (flags.stream) return stream;
  if (flags.dryRun) return dryRun;
  return flags.async || flags.detach ? (call) => operate(call, flags.detach === true) : plainCall;
}

async function plainCall({ client, name, args, options, bar }: Call): Promise<void> {
  const result = await client.call(name, args, options);
  bar.stop();
  await printJson(result);
}

async function dryRun({ client, name, args, options, bar }: Call): Promise<void> {
  const extensions = { dryRun: { enabled: true, include_diff: true, include_side_effects: true } };
  const report = (await client.request(name, args, { ...options, extensions })).extension('dryRun');
  bar.stop();
  if (!report) throw new Failure('noAnswer', 'The server gave no report of a dry run. It may have run the call');
  await printJson(report);
  if (report.valid === false) throw new Failure('refused', 'The call would fail');
}

async function stream({ client, name, args, options, bar }: Call): Promise<void> {
  const chunks = client.stream(name, args, { ...options, onProgress: (progress) => bar.show(progress) });
  for await (const chunk of chunks) {
    // Leaving the loop stops the server's work.
    if (!(await bar.around(() => printJson(chunk, 'line')))) return bar.stop();
  }
  const final = await chunks.result();
  bar.stop();
  if (final !== null && final !== undefined) tell(`result: ${JSON.stringify(final)}`);
}

async function operate({ client, name, args, options, bar }: Call, detach: boolean): Promise<void> {
  const { signal, ...unstoppable } = options;
  const expiresAt = performance.now() + (options.deadline ?? Infinity);
  // To abort the acceptance would lose the id, and with it the only way to cancel.
  const operation = await client.start(name, args, unstoppable);
  const leaves = detach && operation.id !== undefined && !signal.aborted;
  const result = leaves ? undefined : await followOperation(operation, signal, expiresAt, bar);
  bar.stop();
  await printJson(detach ? { operation_id: operation.id ?? null, result } : result);
}
