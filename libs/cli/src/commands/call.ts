import { ForrstClientError, type CallOptions, type ForrstClient, type ForrstResponse } from '../../../client/src';
import { isJsonObject, type JsonObject } from '../../../protocol/src';
import { EXIT, Failure } from '../failure';
import { readArguments, readObject } from '../input/read-arguments';
import { OFFICIAL, readExtensions, shortName, type Extensions } from '../input/read-extensions';
import { readTarget } from '../input/read-target';
import { interruptSignal } from '../interrupt';
import { suggestion } from '../nearest';
import { ProgressBar } from '../output/progress-bar';
import { printJson, tell } from '../output/terminal';
import { CAPABILITIES, connect, explainTransport, type RemoteOptions } from '../remote';
import { explainError } from './explain-error';
import { followOperation } from './follow-operation';

const HEALTH = 'urn:cline:forrst:fn:health';
/** Longer than a check may take by default. */
const HEALTH_DEADLINE = 3000;
const SHORT_NAMES = new Map([
  ['ping', 'urn:cline:forrst:fn:ping'],
  ['health', HEALTH],
  ['capabilities', CAPABILITIES],
]);

export interface CallFlags extends RemoteOptions {
  version?: string;
  deadline?: number;
  stream?: boolean;
  async?: boolean;
  detach?: boolean;
  dryRun?: boolean;
  idempotencyKey?: string;
  extension?: string[];
  context?: string[];
}

interface Call {
  client: ForrstClient;
  name: string;
  args: JsonObject;
  options: CallOptions & { version: string | undefined; signal: AbortSignal; extensions: Extensions };
  bar: ProgressBar;
}

export async function call(url: string, target: string, given: string[], flags: CallFlags): Promise<void> {
  const remote = await connect(url, flags);
  const { name: written, version } = readTarget(target, flags.version);
  const name = SHORT_NAMES.get(written) ?? written;
  const args = await readArguments(...given);
  const context = await readObject(flags.context ?? [], 'the context');
  const extensions = await readExtensions(flags.extension);
  refuseClashes(extensions, flags);
  const { deadline, idempotencyKey } = flags;
  const [signal, bar] = [interruptSignal(), new ProgressBar()];
  signal.addEventListener('abort', () => {
    bar.stop();
    tell('Cancelling. Press Ctrl-C again to leave at once');
  });
  // `kill` waits until the work has stopped, and still gives the result of work that finished first.
  const options = { version, deadline, idempotencyKey, context, extensions, signal, cancelMode: 'kill' } as const;
  try {
    await wayOf(flags)({ client: remote.client, name, args, options, bar });
  } catch (error) {
    bar.stop();
    if (!(error instanceof ForrstClientError)) throw explainTransport(error, remote);
    for (const entry of error.errors) tell(await explainError(entry, remote, { name, args, given }), 'red');
    if (error.response) tellAnswers(error.response, extensions);
    if (!process.stdout.isTTY && !flags.stream) await printJson({ errors: error.errors });
    process.exitCode = signal.aborted ? EXIT.interrupted : EXIT.refused;
  }
}

function refuseClashes(extensions: Extensions, { deadline, idempotencyKey, dryRun, async, detach }: CallFlags): void {
  if ((async || detach) && extensions[`${OFFICIAL}replay`])
    throw new Failure(
      'badInput',
      'A call that is kept for replay becomes no operation. Leave out --async and --detach',
    );
  if (extensions[`${OFFICIAL}stream`]) throw new Failure('badInput', 'For a stream, use --stream');
  const flags = [
    ['deadline', '--deadline', deadline],
    ['idempotency', '--idempotency-key', idempotencyKey],
    ['dry-run', '--dry-run', dryRun],
  ] as const;
  for (const [name, flag, value] of flags) {
    if (value !== undefined && extensions[`${OFFICIAL}${name}`])
      throw new Failure('badInput', `Give either ${flag} or --extension ${name}`);
  }
}

/** A lock's owner, a replay's id and a list of scenarios are not in the result. */
function tellAnswers(response: ForrstResponse, extensions: Extensions): void {
  for (const urn of Object.keys(extensions) as (keyof Extensions)[]) {
    const data = response.extension(urn);
    if (data) tell(`${shortName(urn)}: ${JSON.stringify(data)}`, 'dim');
  }
}

function wayOf(flags: CallFlags): (call: Call) => Promise<void> {
  if (flags.stream) return stream;
  if (flags.dryRun) return dryRun;
  return flags.async || flags.detach ? (call) => operate(call, flags.detach === true) : plainCall;
}

async function plainCall({ client, name, args, options, bar }: Call): Promise<void> {
  const response = await client.request(name, args, options);
  const { result } = response;
  bar.stop();
  tellAnswers(response, options.extensions);
  await printJson(result);
  if (name === HEALTH && isJsonObject(result) && result.status === 'unhealthy')
    throw new Failure('refused', await whatIsUnhealthy(client, args.component));
}

/** A server reports a component that it does not have as unhealthy. */
async function whatIsUnhealthy(client: ForrstClient, component: unknown): Promise<string> {
  if (typeof component !== 'string') return 'The service is unhealthy';
  const all = await client.call(HEALTH, {}, { deadline: HEALTH_DEADLINE }).catch(() => null);
  const names = isJsonObject(all) && isJsonObject(all.components) ? Object.keys(all.components) : [component];
  if (names.includes(component)) return `The component ${component} is unhealthy`;
  return `The service has no component ${component}${suggestion(component, names)}`;
}

async function dryRun({ client, name, args, options, bar }: Call): Promise<void> {
  const extensions = {
    ...options.extensions,
    dryRun: { enabled: true, include_diff: true, include_side_effects: true },
  };
  const response = await client.request(name, args, { ...options, extensions });
  const report = response.extension('dryRun');
  bar.stop();
  tellAnswers(response, options.extensions);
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
