import { Observable } from 'rxjs';
import {
  canonicalUrn,
  jsonPointer,
  type CancelMode,
  type ForrstError,
  type JsonObject,
  type Progress,
} from '../../../protocol/src';
import type { Call } from '../call/call';
import type { ContextKey, ForrstContext } from '../call/forrst-context';
import type { Outcome, StopCause } from '../call/outcome';
import type { FunctionDefinition } from '../functions/function-definition';
import { invoke, prepareEarly } from '../nest/invoke';
import { setSafeHeader } from '../support/headers';
import { ForrstSetupError } from '../support/setup-error';
import type { DeferredCall } from './deferred-call';
import type { ChunkSink, EventChannel } from './event-channel';
import type { ExtensionCall, PreparedMethod } from './extension-call';
import type { RegisteredExtension } from './extension-registry';
import { notApplicable, type Declaration } from './negotiate';
import { comesAfter, type ExtensionStage } from './stages';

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
    return this.call.fn.definition;
  }

  get arguments(): JsonObject {
    return this.call.args;
  }

  get options(): unknown {
    return this.declaration?.options;
  }

  get declared(): boolean {
    return this.declaration !== undefined;
  }

  get elapsed(): number {
    return performance.now() - this.call.origin.receivedAt;
  }

  get owner(): string {
    if (this.call.resolveOwner) return this.call.resolveOwner();
    throw this.tooEarly('call.owner');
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
    return this.call.deferredBy;
  }

  get background(): ExtensionCall['background'] {
    const { deferred } = this.call;
    return deferred && { deferredBy: deferred.by, carried: deferred.carried[this.extension.urn] };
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
    return this.call.declarations.find(({ extension }) => extension.urn === canonical)?.options;
  }

  dataOf(urn: string): JsonObject | undefined {
    return this.call.extensionData?.get(canonicalUrn(urn));
  }

  setData(data: JsonObject): void {
    (this.call.extensionData ??= new Map()).set(this.extension.urn, data);
  }

  setDataOf(urn: string, data: JsonObject): void {
    (this.call.extensionData ??= new Map()).set(canonicalUrn(urn), data);
  }

  setHeader(name: string, value: string | number): void {
    setSafeHeader((this.call.headers ??= {}), name, String(value));
  }

  setStatus(status: number): void {
    this.call.status = status;
  }

  setMeta(name: string, value: unknown): void {
    (this.call.meta ??= {})[name] = value;
  }

  provide<T>(key: ContextKey<T>, value: T): void {
    (this.call.provided ??= new Map()).set(key, value);
  }

  onReply(listener: (outcome: Outcome) => void): void {
    (this.call.replyListeners ??= []).push(listener);
  }

  onSettled(release: () => unknown): void {
    this.call.lifecycle.holdUntilSettled(release);
  }

  onProgress(listener: (progress: Progress) => void): void {
    (this.call.progressListeners ??= []).push(listener);
  }

  stop(reason: ForrstError, cause: StopCause, mode: CancelMode = 'killnowait'): CancelMode | undefined {
    return this.call.lifecycle.stop(reason, cause, mode);
  }

  refuseAfter(stage: ExtensionStage, error: ForrstError): void {
    const { refusal, resolveOwner } = this.call;
    if (!resolveOwner) throw this.tooEarly('call.refuseAfter()');
    if (!refusal || comesAfter(refusal.after, stage)) this.call.refusal = { after: stage, error };
  }

  commit(): boolean {
    return this.call.lifecycle.commit();
  }

  outliveCaller(): void {
    this.call.lifecycle.outlivesCaller = true;
  }

  limitTime(milliseconds: number): void {
    this.call.deadlineAt = Math.min(this.call.deadlineAt, performance.now() + milliseconds);
  }

  prepare(): Promise<PreparedMethod> {
    const { binding, resolveOwner } = this.call;
    return binding && resolveOwner ? prepareEarly(this.call, binding) : Promise.reject(this.tooEarly('call.prepare()'));
  }

  runInstead(substitute: (method: PreparedMethod) => unknown): Observable<unknown> {
    const { call } = this;
    const { binding } = call;
    if (!binding || !call.resolveOwner) throw this.tooEarly('call.runInstead()');
    call.substitute = substitute;
    call.output = 'last';
    return new Observable((subscriber) => {
      call.lifecycle.watch(subscriber);
      invoke(call, binding, Infinity, subscriber);
    });
  }

  gather(): void {
    this.call.output = 'gathered';
  }

  streamTo(sink: ChunkSink): void {
    this.call.output = sink;
  }

  eventChannel(): EventChannel | undefined {
    return this.call.origin.eventChannel?.(() => {
      const headers = { ...this.call.headers };
      setSafeHeader(headers, 'X-Forrst-Request-Id', this.call.id);
      return headers;
    }, this.call.fn.takesResponse);
  }

  defer(): DeferredCall {
    this.call.deferredBy = this.extension.urn;
    const { id, args, context, declarations, carried = {}, identity } = this.call;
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
      carried,
      identity,
      captured: this.call.capture?.(),
    };
    // A copy, since pipes may change the arguments in place.
    return JSON.parse(JSON.stringify(record)) as DeferredCall;
  }

  async consultLaterStages(deferred: DeferredCall): Promise<void> {
    const { call } = this;
    const { inner } = call.fn.extensions;
    const position = inner.findIndex(({ extension }) => extension === this.extension);
    for (const { extension, always } of inner.slice(position + 1)) {
      const declaration = call.declarations.find((declared) => declared.extension === extension);
      if (call.work.ended) return;
      if (declaration || always)
        await extension.interceptor.beforeAcceptance?.(new ExtensionView(call, extension, declaration));
    }
    Object.assign(deferred.carried, call.carried);
  }

  carry(value: unknown): void {
    (this.call.carried ??= {})[this.extension.urn] = value;
  }

  private tooEarly(member: string): Error {
    return new ForrstSetupError(
      `${this.extension.label} uses ${member} before the guards have passed; give it a later stage`,
    );
  }
}
