import { Observable } from 'rxjs';
import {
  canonicalUrn,
  jsonPointer,
  type CancelMode,
  type ForrstError,
  type JsonObject,
  type Progress,
} from '../../../protocol/src';
import { setSafeHeader } from '../../../support/src/headers';
import type { Call } from '../call/call';
import type { Caller } from '../call/call-state';
import type { NestBinding } from '../call/registered-function';
import type { DeferredCall } from '../extension/deferred-call';
import type { ChunkSink, EventChannel } from '../extension/event-channel';
import type { ExtensionCall, PreparedMethod } from '../extension/extension-call';
import type { RegisteredExtension } from '../extension/extension-registry';
import { notApplicable, type Declaration } from '../extension/negotiate';
import type { Outcome, StopCause } from '../extension/outcome';
import { comesAfter, type ExtensionStage } from '../extension/stages';
import type { ContextKey, ForrstContext } from '../functions/forrst-context';
import type { FunctionDefinition } from '../functions/function-definition';
import { invoke, prepareEarly } from '../nest/invoke';
import { ForrstSetupError } from '../support/setup-error';

/** Narrows a `Call` to what one extension may do with it. */
export class ExtensionView implements ExtensionCall<unknown> {
  constructor(
    private readonly call: Call,
    private readonly extension: RegisteredExtension,
    private readonly declaration: Declaration | undefined,
  ) {}

  get ctx(): ForrstContext {
    return this.call.ctx;
  }

  get fn(): FunctionDefinition {
    return this.call.request.definition;
  }

  get arguments(): JsonObject {
    return this.call.request.args;
  }

  get options(): unknown {
    return this.declaration?.options;
  }

  get declared(): boolean {
    return this.declaration !== undefined;
  }

  get elapsed(): number {
    return performance.now() - this.call.request.origin.receivedAt;
  }

  get owner(): string {
    return this.admitted('call.owner').caller.owner();
  }

  get stoppedBy(): StopCause | undefined {
    return this.call.lifecycle.stopped?.cause;
  }

  get committed(): boolean {
    return this.call.lifecycle.committed;
  }

  get started(): boolean {
    return this.call.work.started;
  }

  get deferredBy(): string | undefined {
    return this.call.instructions.deferredBy;
  }

  get background(): ExtensionCall['background'] {
    const { deferred, options } = this.call.background ?? {};
    const rest = options?.survivesShutdown && { survivesShutdown: true };
    return deferred && { deferredBy: deferred.by, carried: deferred.carried[this.extension.urn], ...rest };
  }

  pointer(...path: readonly (string | number)[]): string {
    return this.declaration ? jsonPointer('extensions', this.declaration.index, 'options', ...path) : '/extensions';
  }

  notApplicable(message: string): ForrstError {
    return notApplicable(
      this.declaration?.spelling ?? this.extension.urn,
      this.declaration?.index,
      this.fn.name,
      message,
    );
  }

  optionsOf(urn: string): unknown {
    const canonical = canonicalUrn(urn);
    return this.call.request.declarations.find(({ extension }) => extension.urn === canonical)?.options;
  }

  dataOf(urn: string): JsonObject | undefined {
    return this.call.reply.extensionData?.get(canonicalUrn(urn));
  }

  setData(data: JsonObject): void {
    (this.call.reply.extensionData ??= new Map()).set(this.extension.urn, data);
  }

  setDataOf(urn: string, data: JsonObject): void {
    (this.call.reply.extensionData ??= new Map()).set(canonicalUrn(urn), data);
  }

  setHeader(name: string, value: string | number): void {
    setSafeHeader((this.call.reply.headers ??= {}), name, String(value));
  }

  setStatus(status: number): void {
    this.call.reply.status = status;
  }

  setMeta(name: string, value: unknown): void {
    (this.call.reply.meta ??= {})[name] = value;
  }

  provide<T>(key: ContextKey<T>, value: T): void {
    (this.call.offers.provided ??= new Map()).set(key, value);
  }

  onReply(listener: (outcome: Outcome) => void): void {
    (this.call.reply.listeners ??= []).push(listener);
  }

  onSettled(release: () => unknown): void {
    this.call.lifecycle.holdUntilSettled(release);
  }

  onProgress(listener: (progress: Progress) => void): void {
    (this.call.offers.progressListeners ??= []).push(listener);
  }

  stop(reason: ForrstError, cause: StopCause, mode: CancelMode = 'killnowait'): CancelMode | undefined {
    return this.call.lifecycle.stop(reason, cause, mode);
  }

  refuseAfter(stage: ExtensionStage, error: ForrstError): void {
    this.admitted('call.refuseAfter()');
    const { refusal } = this.call.instructions;
    if (!refusal || comesAfter(refusal.after, stage)) this.call.instructions.refusal = { after: stage, error };
  }

  commit(): boolean {
    return this.call.lifecycle.commit();
  }

  outliveCaller(): void {
    this.call.lifecycle.outlivesCaller = true;
  }

  limitTime(milliseconds: number): void {
    this.call.offers.deadlineAt = Math.min(this.call.offers.deadlineAt, performance.now() + milliseconds);
  }

  async prepare(): Promise<PreparedMethod> {
    return prepareEarly(this.call, this.admitted('call.prepare()').binding);
  }

  runInstead(substitute: (method: PreparedMethod) => unknown): Observable<unknown> {
    const { call } = this;
    const { binding } = this.admitted('call.runInstead()');
    call.instructions.substitute = substitute;
    call.instructions.output = 'last';
    return new Observable((subscriber) => {
      call.lifecycle.watch(subscriber);
      invoke(call, binding, Infinity, subscriber);
    });
  }

  gather(): void {
    this.call.instructions.output = 'gathered';
  }

  streamTo(sink: ChunkSink): void {
    this.call.instructions.output = sink;
  }

  eventChannel(): EventChannel | undefined {
    return this.call.request.origin.eventChannel?.(() => {
      const headers = { ...this.call.reply.headers };
      setSafeHeader(headers, 'X-Forrst-Request-Id', this.call.request.id);
      return headers;
    }, this.call.request.fn.takesResponse);
  }

  defer(): DeferredCall {
    this.call.instructions.deferredBy = this.extension.urn;
    const { id, args, context, declarations, origin } = this.call.request;
    const extensions = declarations
      .filter(({ extension }) => extension.background)
      .map(({ spelling, rawOptions, index }) => ({ urn: spelling, options: rawOptions, index }));
    const { name, version } = this.fn;
    const record = {
      by: this.extension.urn,
      id,
      function: name,
      version,
      arguments: args,
      context,
      extensions,
      carried: this.call.instructions.carried ?? {},
      identity: this.ctx.identity,
      captured: this.call.settings.capture?.(origin.request),
    };
    // A copy, since pipes may change the arguments in place.
    return JSON.parse(JSON.stringify(record)) as DeferredCall;
  }

  async consultLaterStages(deferred: DeferredCall): Promise<void> {
    const { call } = this;
    const { inner } = call.request.fn.extensions;
    const position = inner.findIndex(({ extension }) => extension === this.extension);
    for (const { extension, always } of inner.slice(position + 1)) {
      const declaration = call.request.declarations.find((declared) => declared.extension === extension);
      if (call.work.ended) return;
      if (declaration || always)
        await extension.interceptor.beforeAcceptance?.(new ExtensionView(call, extension, declaration));
    }
    Object.assign(deferred.carried, call.instructions.carried);
  }

  carry(value: unknown): void {
    (this.call.instructions.carried ??= {})[this.extension.urn] = value;
  }

  private admitted(member: string): { binding: NestBinding; caller: Caller } {
    const { binding, caller } = this.call.admission;
    if (binding && caller) return { binding, caller };
    throw new ForrstSetupError(
      `${this.extension.label} uses ${member} before the guards have passed; give it a later stage`,
    );
  }
}
