import {
  ForrstError,
  isDuration,
  PROTOCOL,
  spellUrn,
  toMilliseconds,
  type JsonObject,
  type ResponseExtension,
} from '../../../protocol/src';
import { isSafeHeaderValue, setSafeHeader } from '../../../support/src/headers';
import { logFault, logger, runLoggingFaults } from '../../../support/src/log';
import { ROOM_AROUND_RESULT } from '../../../support/src/room-around-result';
import type { CallParts } from '../call/call';
import type { ResolvedOptions } from '../config/options-schema';
import { toForrstError } from '../errors/to-forrst-error';
import type { Outcome } from '../extension/outcome';
import { ForrstTrace } from '../functions/forrst-trace';
import type { FunctionDefinition } from '../functions/function-definition';
import { toJsonText } from '../support/to-json';
import type { CallOrigin } from '../transport/call-origin';
import type { TransportReply } from '../transport/forrst-transport';
import { refusalEntries, type Declared } from './refusal-entries';

type Call = CallParts<'admission' | 'reply' | 'lifecycle' | 'background'>;

/** An outcome that is known to be sendable. */
export interface SealedOutcome extends Outcome {
  /** The result, or else the errors. */
  json: string;
}

/** What is known of a request that failed before it became a call. */
interface Refusal {
  id: string | null;
  function?: string | undefined;
  origin: CallOrigin;
}

type ReplyListener = (outcome: Outcome) => unknown;

const ENVELOPE_START = `{"protocol":${JSON.stringify(PROTOCOL)},"id":`;

/** Writes envelopes, and reports each to `onCall`. */
export class ReplyWriter {
  constructor(private readonly options: ResolvedOptions) {}

  answer(call: Call, outcome: Outcome): TransportReply {
    let sealed = this.seal(call, outcome);
    let additions = '';
    try {
      additions = this.additions(extensionEntries(call), call.reply.meta);
    } catch (error) {
      sealed = sealedError(toForrstError(error, `Writing the extension data of ${call.request.definition.label}`));
    }
    const reply = this.write(call.request, sealed, additions, call.reply.headers ?? {}, call.reply.status);
    this.report(call.request, call, reply.status, sealed.error);
    return reply;
  }

  refuse(refusal: Refusal, error: ForrstError, declared: readonly Declared[] = []): TransportReply {
    const additions = this.additions(refusalEntries(declared, refusal.origin), undefined);
    const reply = this.write(refusal, sealedError(error), additions, {}, undefined);
    this.report(refusal, undefined, reply.status, error);
    return reply;
  }

  /** Ends a background run, which has no envelope. */
  conclude(call: Call, outcome: Outcome): Outcome {
    const { error, json } = this.seal(call, outcome);
    this.report(call.request, call, error ? this.statusOf(error) : 200, error);
    return error ? { error } : { result: JSON.parse(json) as unknown };
  }

  /** Serialises the outcome, and only then tells the extensions, innermost first, how the call ended. */
  private seal(call: Call, outcome: Outcome): SealedOutcome {
    const { label } = call.request.definition;
    let sealed: SealedOutcome;
    try {
      sealed = outcome.error
        ? sealedError(outcome.error)
        : { result: outcome.result, json: toJsonText(outcome.result) };
      this.checkSize(sealed.json, call.request.definition);
    } catch (error) {
      sealed = sealedError(toForrstError(error, `Writing the reply of ${label}`));
    }
    const listeners = call.reply.listeners;
    call.reply.listeners = undefined;
    while (listeners?.length) tell(listeners.pop() as ReplyListener, sealed, label);
    return sealed;
  }

  private checkSize(json: string, { label, builtIn }: FunctionDefinition): void {
    const limit = this.options.limits.maxResponseBytes;
    if (json.length * 3 <= limit || Buffer.byteLength(json) <= limit + (builtIn ? ROOM_AROUND_RESULT : 0)) return;
    logger.error(`The reply of ${label} passes limits.maxResponseBytes (${limit})`);
    throw new ForrstError('INTERNAL_ERROR', `The response is too large: the limit is ${limit} bytes`, {
      details: { max_response_bytes: limit },
      retryable: false,
    });
  }

  private additions(entries: ResponseExtension[] | undefined, given: JsonObject | undefined): string {
    const { node } = this.options;
    const meta = node === undefined ? given : { node, ...given };
    return (
      (entries?.length ? `,"extensions":${toJsonText(entries)}` : '') + (meta ? `,"meta":${toJsonText(meta)}` : '')
    );
  }

  private write(
    { id, origin }: Refusal,
    { error, json }: SealedOutcome,
    additions: string,
    headers: TransportReply['headers'],
    successStatus = 200,
  ): TransportReply {
    const status = error ? this.statusOf(error) : successStatus;
    if (id !== null && isSafeHeaderValue(id)) headers['x-forrst-request-id'] = id;
    if (this.options.node !== undefined) setSafeHeader(headers, 'x-forrst-node', this.options.node);
    headers['x-forrst-duration-ms'] = String(Math.round(performance.now() - origin.receivedAt));
    if (error) addErrorHeaders(headers, error);
    const body = `${ENVELOPE_START}${JSON.stringify(id)},"result":${error ? 'null,"errors":' : ''}${json}${additions}}`;
    return { status, headers, body };
  }

  private statusOf({ code, errors, status }: ForrstError): number {
    if (errors.length > 1) return 400;
    const chosen = this.options.statusCodes[code] ?? status;
    const carriesBody = Number.isInteger(chosen) && chosen >= 200 && chosen <= 599 && ![204, 205, 304].includes(chosen);
    return carriesBody ? chosen : 500;
  }

  private report(request: Refusal, call: Call | undefined, status: number, error: ForrstError | undefined): void {
    const { onCall } = this.options;
    if (!onCall) return;
    const trace = call?.ctx.get(ForrstTrace);
    void runLoggingFaults('The onCall hook', () =>
      onCall({
        id: request.id,
        function: call?.request.definition.name ?? request.function,
        version: call?.request.definition.version,
        identity: call?.ctx.identity,
        status,
        code: error?.code,
        stoppedBy: call?.lifecycle.stopped?.cause,
        duration: performance.now() - request.origin.receivedAt,
        background: call?.background !== undefined,
        traceId: trace?.traceId,
        spanId: trace?.spanId,
        request: request.origin.request,
      }),
    );
  }
}

function tell(listener: ReplyListener, outcome: Outcome, label: string): void {
  try {
    const pending: unknown = listener(outcome);
    if (pending) void runLoggingFaults(`A reply listener of ${label}`, () => pending);
  } catch (error) {
    logFault(`A reply listener of ${label} failed`, error);
  }
}

function sealedError(error: ForrstError): SealedOutcome {
  return { error, json: toJsonText(error.errors) };
}

/** The declared entries in the request's order and spelling, then those that the server adds. */
function extensionEntries({ request, admission, reply }: Call): ResponseExtension[] | undefined {
  const { declarations, urnStyle } = request;
  const { extensionData } = reply;
  if (declarations.length === 0 && !extensionData) return undefined;
  if (!admission.areOptionsValid) return refusalEntries(declarations, request.origin);
  const entries: ResponseExtension[] = [];
  for (const { extension, spelling } of declarations) {
    const data = extensionData?.get(extension.urn);
    if (data || extension.echo) entries.push({ urn: spelling, data });
  }
  for (const [urn, data] of extensionData ?? []) {
    if (!declarations.some(({ extension }) => extension.urn === urn))
      entries.push({ urn: spellUrn(urn, urnStyle), data });
  }
  return entries;
}

function addErrorHeaders(headers: TransportReply['headers'], { status, details }: ForrstError): void {
  const wait = details?.retry_after;
  if ((status === 429 || status === 503) && isDuration(wait))
    headers['retry-after'] ??= String(Math.ceil(toMilliseconds(wait) / 1000));
}
