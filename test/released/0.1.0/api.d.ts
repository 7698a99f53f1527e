// The declarations of 0.1.0, with a namespace for each entry point. Written by freeze.mjs; never edit.
import { ApplicationConfig } from "@nestjs/core";
import type { ArgumentsHost } from "@nestjs/common";
import type { CallHandler } from "@nestjs/common";
import type { CanActivate } from "@nestjs/common";
import type { Cluster } from "ioredis";
import { ConfigurableModuleAsyncOptions } from "@nestjs/common";
import { DynamicModule } from "@nestjs/common";
import { FactoryProvider } from "@nestjs/common";
import type { INestApplicationContext } from "@nestjs/common";
import { ModuleMetadata } from "@nestjs/common";
import type { ObjectLiteral } from "typeorm";
import type { Observable } from "rxjs";
import { PipeTransform } from "@nestjs/common";
import type { Redis } from "ioredis";
import type { RedisOptions } from "ioredis";
import type { SelectQueryBuilder } from "typeorm";
import { Type } from "@nestjs/common";
type AnyContract = Record<string, { arguments: object; result: unknown; chunk: unknown; }>;
type Applicability = "always" | "when-declared" | "never";
type Application = Pick<INestApplicationContext, "get" | "init">;
declare function Args(...pipes: Pipe[]): ParameterDecorator;
declare function Args(fieldOrSchema: string | StandardSchema, ...pipes: Pipe[]): ParameterDecorator;
declare function Args(field: string, schema: StandardSchema, ...pipes: Pipe[]): ParameterDecorator;
interface ArgumentDeclaration { readonly field: string | undefined; readonly type: Type | undefined; readonly schema: StandardSchema | undefined; readonly pipes: readonly (Type<PipeTransform> | PipeTransform)[]; }
type ArgumentsOf<Contract, Name extends keyof Contract, Version = never> = MemberOf<SignatureOf<Contract[Name], Version>, "arguments">;
declare function AsyncOperation(options?: AsyncOperationOptions): MethodDecorator & ClassDecorator;
interface AsyncOperationOptions { timeout?: number; longRunning?: boolean; rerun?: boolean; }
interface AsyncSettings { concurrency?: number; maxPending?: number; maxSuspended?: number; timeout?: number; retention?: number; lease?: number; user?(request: ForrstRequest): unknown; callbacks?: CallbackSettings; }
interface AtomicLockSettings { maxTtl?: number; maxBlock?: number; maxWaiting?: number; tenant?: (ctx: ForrstContext) => string | Promise<string>; allowGlobal?: boolean | ((ctx: ForrstContext) => boolean | Promise<boolean>); isAdmin?: (ctx: ForrstContext) => boolean | Promise<boolean>; }
interface AttributeDefinition { type: QueryValueType; property?: string; filter?: boolean | readonly QueryOperator[]; sort?: boolean; select?: boolean; value?(row: never): unknown; }
declare function AvailableInMaintenance(): MethodDecorator & ClassDecorator;
interface BackendHealth { status: "healthy" | "degraded" | "unhealthy"; message?: string; }
interface BackgroundRun { readonly outcome: Promise<Outcome>; readonly settled: Promise<void>; readonly stoppedBy: StopCause | undefined; stop(reason: ForrstError, cause: StopCause, mode?: CancelMode): CancelMode | undefined; }
interface BackgroundRunOptions { timeLimit?: number; onProgress?: (progress: Progress) => void; onSuspend?: (prompt: unknown, ctx: ForrstContext) => Promise<unknown>; }
type BareNameOf<Contract> = { [Name in keyof Contract]: undefined extends Given<ArgumentsOf<Contract, Name>> ? Name : never; }[keyof Contract] & NameOf<Contract>;
declare function BuiltIn(options?: BuiltInOptions): ClassDecorator & MethodDecorator;
interface BuiltInOptions { open?: boolean; essential?: boolean; }
declare function Cacheable(options?: CacheableOptions): MethodDecorator & ClassDecorator;
interface CacheableOptions { maxAge?: number; revision?: Companion<CacheRevision | undefined>; store?: boolean; groups?: Companion<readonly string[]>; vary?(ctx: ForrstContext): unknown; }
interface CacheRevision { tag?: string | number | bigint; lastModified?: Date; }
interface CachingSettings { maxStoredBytes?: number; }
interface CallbackSettings { secret: string | ((identity: string | undefined) => string | undefined | Promise<string | undefined>); allow?: readonly string[]; retryDelays?: readonly number[]; timeout?: number; }
interface CallOptions extends SharedOptions { signal?: AbortSignal; idempotencyKey?: string; readOnly?: boolean; headers?: HeaderValues; }
interface CallSummary { id: string | null; function: string | undefined; version: string | undefined; identity: string | undefined; status: number; code: string | undefined; stoppedBy: StopCause | undefined; duration: number; background: boolean; traceId: string | undefined; spanId: string | undefined; request: ForrstRequest; }
interface CancellationSettings { retention?: number; lease?: number; }
type CancelMode = "killnowait" | "kill" | "skip";
declare function canonicalUrn(urn: string): string;
type ChunkOf<Contract, Name extends keyof Contract, Version = never> = MemberOf<SignatureOf<Contract[Name], Version>, "chunk">;
interface ChunkSink { open(): void; chunk(value: unknown): void; whenReady(): Promise<void> | undefined; }
declare namespace client { export { ForrstStream, createForrstClient, ForrstClient, AnyContract, ArgumentsOf, ChunkOf, ResultOf, ForrstClientError, ForrstTransportError, DeprecationWarning, ExtensionData, ExtensionOptions, ForrstOperation, OperationState, CallOptions, ClientInterceptor, ForrstClientOptions, ForrstResponse, Inheritance, OutgoingCall, RetryOptions, StreamOptions, ForrstError }; }
export { client };
type ClientInterceptor = (call: OutgoingCall, next: (call: OutgoingCall) => Promise<ForrstResponse>) => Promise<ForrstResponse>;
type Companion<Result> = string | ((this: never, ...parameters: never[]) => Result | Promise<Result>);
type ContextKey<T> = abstract new (...args: never[]) => T;
interface CoreOptions { path?: string; service?: string | { name: string; version?: string; description?: string; }; node?: string; backend?: ForrstBackend; identify?(request: ForrstRequest): Identity | Promise<Identity>; guards?: readonly (Type<CanActivate> | CanActivate)[]; limits?: Partial<ForrstLimits>; urnStyle?: UrnStyle; statusCodes?: Readonly<Record<string, number>>; drainTimeout?: number; gracePeriod?: number; onCall?(summary: CallSummary): unknown; }
interface CounterState { accepted: boolean; value: number; expiresIn: number; }
interface CounterTable { add(key: string, amount: number, options: { ttl: number; limit?: number; }): Promise<CounterState>; }
declare function createForrstClient<Contract = AnyContract>(options: ForrstClientOptions): ForrstClient<Contract>;
declare function createTestClient<Contract = AnyContract>(app: Application, { user, ...options }?: TestClientOptions): ForrstClient<Contract>;
declare function Ctx(): ParameterDecorator;
declare function CurrentQuery(): ParameterDecorator;
interface DeadlineSettings { default?: number; max?: number; }
interface DeclaredError { code: string; message?: string; description?: string; status?: number; retryable?: boolean; }
type DefaultOf<Fn> = Fn extends { default: infer Version; } ? Version : never;
interface DeferredCall { by: string; id: string; function: string; version: string; arguments: JsonObject; context: JsonObject; extensions: { urn: string; options: JsonObject; index: number; }[]; carried: JsonObject; identity?: string; user?: unknown; }
declare function Deprecated(options: DeprecatedOptions): ClassDecorator & MethodDecorator & PropertyDecorator;
interface DeprecatedOptions { message: string; sunset?: string; replacement?: { function?: string; version?: string; argument?: string; mapping?: JsonObject; field?: string; }; documentation?: string; argument?: string; field?: string; }
type DeprecationSettings = Record<string, never>;
interface DeprecationWarning { urn: string; type: "function" | "version" | "argument" | "field"; target: string; message: string; sunset_date?: string; replacement?: JsonObject; documentation?: string; }
interface DiscoverySettings { describe?: boolean; authorize?(request: ForrstRequest): boolean | Promise<boolean>; }
type DocumentFormat = "description" | "discovery";
declare function DryRun(preview: Companion<DryRunPreview>): MethodDecorator;
interface DryRunPreview { wouldAffect: readonly { type: string; action: string; id?: string | number | bigint; count?: number; }[]; diff?: Readonly<Record<string, { before: unknown; after: unknown; }>>; sideEffects?: readonly { type: string; [detail: string]: unknown; }[]; estimatedDuration?: number; }
type DryRunSettings = Record<string, never>;
interface Duration { value: number; unit: DurationUnit; }
type DurationUnit = "millisecond" | "second" | "minute" | "hour" | "day";
interface EnvelopeLimits { maxDepth: number; maxExtensions: number; }
type ErrorCode = StandardErrorCode | (string & {});
interface ErrorObject { code: string; message: string; source?: { pointer: string; } | { position: number; }; details?: JsonObject; }
interface ErrorTranslator { translate(error: Readonly<ErrorObject>, locale: ForrstLocale): string | undefined; }
interface EventChannel { open(): void; send(event: string, json: string): void; heartbeat(): void; readonly buffered: number; whenReady(): Promise<void> | undefined; }
declare namespace explorer { export { ForrstExplorerModule, ForrstExplorerAsyncOptions, ForrstExplorerOptions }; }
export { explorer };
interface ExtensionCall<Options = JsonObject> { readonly ctx: ForrstContext; readonly fn: FunctionDefinition; readonly arguments: Readonly<JsonObject>; readonly options: Options; readonly declared: boolean; readonly elapsed: number; readonly owner: string; readonly stoppedBy: StopCause | undefined; readonly committed: boolean; readonly started: boolean; readonly deferredBy: string | undefined; pointer(...path: readonly (string | number)[]): string; notApplicable(message: string): ForrstError; optionsOf(urn: string): unknown; dataOf(urn: string): JsonObject | undefined; setData(data: JsonObject): void; setDataOf(urn: string, data: JsonObject): void; setHeader(name: string, value: string | number): void; setStatus(status: number): void; setMeta(name: string, value: unknown): void; provide<T>(key: ContextKey<T>, value: T): void; onReply(listener: (outcome: Outcome) => void): void; onSettled(release: () => unknown): void; onProgress(listener: (progress: Progress) => void): void; stop(reason: ForrstError, cause: StopCause, mode?: CancelMode): CancelMode | undefined; refuseAfter(stage: ExtensionStage, error: ForrstError): void; commit(): boolean; outliveCaller(): void; limitTime(milliseconds: number): void; prepare(): Promise<PreparedMethod>; runInstead(substitute: (method: PreparedMethod) => unknown): Observable<unknown>; gather(): void; streamTo(sink: ChunkSink): void; eventChannel(): EventChannel | undefined; defer(): DeferredCall; consultLaterStages(deferred: DeferredCall): Promise<void>; carry(value: unknown): void; readonly background: { readonly deferredBy: string; readonly carried: unknown; } | undefined; }
interface ExtensionCapabilities { entry?: JsonObject; limits?: JsonObject; service?: JsonObject; }
interface ExtensionData { async: { operation_id: string; status: string; poll: { function: string; version?: string; arguments?: JsonObject; }; retry_after: Duration; }; atomicLock: { key: string; full_key: string; acquired: boolean; owner: string; scope: string; expires_at: string; }; caching: { etag: string; max_age: Duration; last_modified: string; cache_status: "hit" | "miss" | "stale" | "bypass"; }; deadline: { specified: JsonObject; elapsed: Duration; remaining: Duration; utilization: number; }; deprecation: { warnings: DeprecationWarning[]; }; dryRun: { valid: boolean; would_affect: JsonObject[]; diff: JsonObject; side_effects: JsonObject[]; validation_errors: { field: string; code: string; message: string; }[]; estimated_duration: Duration; }; idempotency: { key: string; status: "processed" | "cached" | "processing" | "conflict"; original_request_id: string; cached_at: string; expires_at: string; }; locale: { language: string; fallback_used: boolean; timezone: string; currency: string; }; maintenance: { scope: "server" | "function"; function: string; reason: string; started_at: string; until: string; retry_after: Duration; }; priority: { honored: boolean; effective_level: string; queue_position: number; wait_time: Duration; }; query: { capabilities: string[]; }; quota: { quotas: { type: string; name: string; limit: number; used: number; remaining: number; period: string; unit: string; resets_at?: string; }[]; }; rateLimit: RateUsage & { scope: string; warning: string; scopes: Record<string, RateUsage>; }; redact: { mode: string; redacted_fields: string[]; policy: string; }; replay: { status: "processed" | "queued" | "completed" | "failed"; replay_id: string; reason: string; queued_at: string; expires_at: string; position: number; estimated_replay: Duration; }; retry: { allowed: boolean; strategy: "immediate" | "fixed" | "exponential"; after: Duration; max_attempts: number; }; simulation: { simulated: boolean; scenario: string; available_scenarios: { name: string; description?: string; is_error: boolean; is_default: boolean; }[]; error: string; requested_scenario: string; }; stream: { enabled: boolean; content_type: string; completed: boolean; }; tracing: { trace_id: string; span_id: string; duration: Duration; }; }
interface ExtensionDescription { description?: JsonObject; discovery?: JsonObject; summary?: JsonObject; settings?: JsonObject; }
interface ExtensionHealth { status?: HealthStatus; functions?: Record<string, JsonObject>; service?: JsonObject; }
interface ExtensionInfo { readonly urn: string; readonly version: string; readonly documentation?: string | undefined; readonly listed: boolean; readonly interceptor: ForrstInterceptor<unknown>; }
interface ExtensionOptions { async?: { preferred?: boolean; callback_url?: string; }; atomicLock?: { key: string; ttl: Duration | number; scope?: "function" | "global"; block?: Duration | number; owner?: string; auto_release?: boolean; }; caching?: { if_none_match?: string; if_modified_since?: string | Date; }; cancellation?: { token: string; }; deadline?: Duration | { value: string | Date; unit: "iso8601"; }; deprecation?: { acknowledge?: readonly string[]; }; dryRun?: { enabled: boolean; include_diff?: boolean; include_side_effects?: boolean; }; idempotency?: { key: string; ttl?: Duration | number; }; locale?: { language: string; fallback?: readonly string[]; timezone?: string; currency?: string; }; priority?: { level: "critical" | "high" | "normal" | "low" | "bulk"; reason?: string; }; query?: { filters?: Readonly<Record<string, readonly Filter[]>>; sorts?: readonly { attribute: string; direction: "asc" | "desc"; }[]; pagination?: Pagination; fields?: Readonly<Record<string, readonly string[]>>; relationships?: readonly string[]; }; quota?: { include?: readonly ("requests" | "compute" | "storage" | "bandwidth" | "custom")[]; }; rateLimit?: { scope?: "global" | "service" | "function" | "user"; }; redact?: { mode?: "full" | "partial" | "none"; fields?: readonly string[]; purpose?: string; }; replay?: { enabled?: boolean; ttl?: Duration | number; priority?: "high" | "normal" | "low"; callback?: { url: string; headers?: Readonly<Record<string, string>>; }; }; simulation?: { enabled: boolean; scenario?: string; list_scenarios?: boolean; }; tracing?: { trace_id: string; span_id: string; parent_span_id?: string; baggage?: Readonly<Record<string, string>>; }; [urn: `urn:${string}`]: JsonObject | undefined; }
interface ExtensionSettings { async?: AsyncSettings | boolean; atomicLock?: AtomicLockSettings | boolean; caching?: CachingSettings | boolean; cancellation?: CancellationSettings | boolean; deadline?: DeadlineSettings | boolean; deprecation?: DeprecationSettings | boolean; diagnostics?: boolean; discovery?: DiscoverySettings | boolean; dryRun?: DryRunSettings | boolean; idempotency?: IdempotencySettings | boolean; locale?: LocaleSettings | boolean; maintenance?: MaintenanceSettings | boolean; priority?: PrioritySettings | boolean; query?: QuerySettings | boolean; quota?: QuotaSettings | boolean; rateLimit?: RateLimitSettings | boolean; redact?: RedactSettings | boolean; replay?: ReplaySettings | boolean; retry?: RetrySettings | boolean; simulation?: SimulationSettings | boolean; stream?: StreamSettings | boolean; tracing?: TracingSettings | boolean; [name: string]: object | boolean | undefined; }
type ExtensionStage = (typeof OUTER_STAGES)[number] | (typeof INNER_STAGES)[number];
interface FakeContextOptions { id?: string; function?: string; version?: string; context?: JsonObject; identity?: string; headers?: Record<string, string>; user?: unknown; remaining?: number; onSuspend?: (prompt: unknown) => unknown; }
declare class FakeForrstContext extends ForrstContext { private readonly options; readonly id: string; readonly function: string; readonly version: string; readonly context: JsonObject; readonly request: ForrstRequest; readonly identity: string | undefined; readonly reports: Progress[]; readonly prompts: unknown[]; private readonly controller; private readonly provided; private readonly callbacks; private hasEnded; constructor(options?: FakeContextOptions); get signal(): AbortSignal; onTeardown(callback: (reason: ForrstError | undefined) => unknown): void; remaining(): number; progress(progress: Progress): void; suspend<Value = unknown>(prompt?: unknown): Promise<Value>; get<T>(key: ContextKey<T>): T | undefined; provide<T>(key: ContextKey<T>, value: T): this; stop(reason?: ForrstError): Promise<void>; finish(): Promise<void>; private end; }
type Filter = { attribute: string; boolean?: "and" | "or"; } & ({ operator: "equals" | "not_equals"; value: unknown; } | { operator: "greater_than" | "greater_than_or_equal_to" | "less_than" | "less_than_or_equal_to"; value: number | string | Date; } | { operator: "like" | "not_like"; value: string; } | { operator: "in" | "not_in"; value: readonly unknown[]; } | { operator: "between" | "not_between"; value: readonly [ unknown, unknown ]; } | { operator: "is_null" | "is_not_null"; });
type FinalOf<Contract, Name extends keyof Contract, Version = never> = ResultOf<Contract, Name, Version> extends readonly ChunkOf<Contract, Name, Version>[] ? ResultOf<Contract, Name, Version> | null : ResultOf<Contract, Name, Version>;
declare abstract class ForrstBackend { abstract open(): Promise<void>; abstract close(): Promise<void>; abstract now(): Promise<number>; abstract records(table: string): RecordTable; abstract counters(table: string): CounterTable; abstract indexes(table: string): IndexTable; abstract queue(name: string): JobQueue; abstract publish(channel: string, message: string): Promise<void>; abstract subscribe(channel: string, onMessage: (message: string) => void, onGap?: () => void): Promise<() => void>; readonly isPrivate?: boolean; health?(): Promise<BackendHealth>; }
declare abstract class ForrstCache { abstract invalidate(...groups: readonly string[]): Promise<void>; }
declare class ForrstClient<C = AnyContract> { #private; constructor(options: ForrstClientOptions); call<N extends BareNameOf<C>>(name: N): Promise<ResultOf<C, N>>; call<N extends NameOf<C>, V extends VersionOf<C, N> = never>(name: N, args: Given<ArgumentsOf<C, N, V>>, options?: CallOptions & { version?: V; }): Promise<NoInfer<ResultOf<C, N, V>>>; request<N extends BareNameOf<C>>(name: N): Promise<ForrstResponse<ResultOf<C, N>>>; request<N extends NameOf<C>, V extends VersionOf<C, N> = never>(name: N, args: Given<ArgumentsOf<C, N, V>>, options?: CallOptions & { version?: V; }): Promise<ForrstResponse<NoInfer<ResultOf<C, N, V>>>>; observe<N extends BareNameOf<C>>(name: N): Observable<ResultOf<C, N>>; observe<N extends NameOf<C>, V extends VersionOf<C, N> = never>(name: N, args: Given<ArgumentsOf<C, N, V>>, options?: CallOptions & { version?: V; }): Observable<NoInfer<ResultOf<C, N, V>>>; stream<N extends BareNameOf<C>>(name: N): ForrstStream<ChunkOf<C, N>, FinalOf<C, N>>; stream<N extends NameOf<C>, V extends VersionOf<C, N> = never>(name: N, args: Given<ArgumentsOf<C, N, V>>, options?: StreamOptions & { version?: V; }): ForrstStream<NoInfer<ChunkOf<C, N, V>>, NoInfer<FinalOf<C, N, V>>>; observeStream<N extends BareNameOf<C>>(name: N): Observable<ChunkOf<C, N>>; observeStream<N extends NameOf<C>, V extends VersionOf<C, N> = never>(name: N, args: Given<ArgumentsOf<C, N, V>>, options?: StreamOptions & { version?: V; }): Observable<NoInfer<ChunkOf<C, N, V>>>; start<N extends BareNameOf<C>>(name: N): Promise<ForrstOperation<ResultOf<C, N>>>; start<N extends NameOf<C>, V extends VersionOf<C, N> = never>(name: N, args: Given<ArgumentsOf<C, N, V>>, options?: CallOptions & { version?: V; }): Promise<ForrstOperation<NoInfer<ResultOf<C, N, V>>>>; operation<Result = unknown>(id: string, options?: Pick<CallOptions, "headers" | "inherit">): ForrstOperation<Result>; }
declare class ForrstClientError extends ForrstError { readonly errors: readonly ErrorObject[]; readonly function: string; readonly response: ForrstResponse | undefined; constructor(functionName: string, errors: readonly ErrorObject[], { response, cause }?: { response?: ForrstResponse; cause?: unknown; }); }
declare class ForrstClientModule { static register({ name, global, ...options }: ForrstClientModuleOptions): DynamicModule; static registerAsync({ name, global, ...options }: ForrstClientModuleAsyncOptions): DynamicModule; }
type ForrstClientModuleAsyncOptions = Registration & ConfigurableModuleAsyncOptions<ForrstClientOptions, "createForrstClientOptions">;
type ForrstClientModuleOptions = ForrstClientOptions & Registration;
interface ForrstClientOptions extends SharedOptions { url: string | URL; headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>); caller?: string; urnStyle?: UrnStyle; fetch?: (url: string, init: RequestInit) => Promise<Response>; interceptors?: readonly ClientInterceptor[]; cancellation?: boolean; onDeprecation?(warning: DeprecationWarning): void; }
interface ForrstClientOptionsFactory { createForrstClientOptions(): ForrstClientOptions | Promise<ForrstClientOptions>; }
declare abstract class ForrstConfig { abstract readonly service: { readonly name: string; readonly version?: string; readonly description?: string; }; abstract readonly limits: Readonly<ForrstLimits>; abstract readonly instanceId: string; abstract extensionSettings<Settings>(name: string, schema: StandardSchema<Settings>): Settings; }
declare abstract class ForrstContext<Request = ForrstRequest> { abstract readonly id: string; abstract readonly function: string; abstract readonly version: string; abstract readonly context: Readonly<JsonObject>; abstract readonly request: Request; abstract readonly identity: string | undefined; abstract readonly signal: AbortSignal; abstract onTeardown(callback: (reason: ForrstError | undefined) => unknown): void; abstract remaining(): number; abstract progress(progress: Progress): void; abstract suspend<Value = unknown>(prompt?: unknown): Promise<Value>; abstract get<T>(key: ContextKey<T>): T | undefined; }
declare class ForrstDescriber { private readonly catalog; constructor(catalog: ServiceCatalog); document(format?: DocumentFormat): ServiceDocument; }
declare class ForrstError extends Error { readonly code: ErrorCode; readonly details: JsonObject | undefined; readonly pointer: string | undefined; readonly status: number; readonly retryable: boolean; readonly errors: readonly ErrorObject[]; constructor(code: ErrorCode, message: string, options?: ForrstErrorOptions); static all(errors: readonly ForrstError[]): ForrstError; static fromObjects(errors: readonly ErrorObject[], options?: Pick<ForrstErrorOptions, "status" | "retryable" | "cause">): ForrstError; static [Symbol.hasInstance](value: unknown): boolean; }
interface ForrstErrorOptions { details?: JsonObject; pointer?: string; status?: number; retryable?: boolean; cause?: unknown; }
declare class ForrstExecutionContext { #private; private constructor(); static create(host: ArgumentsHost): ForrstExecutionContext; isForrstCall(): boolean; getContext(): ForrstContext; getFunction(): FunctionDefinition; getArguments(): Readonly<JsonObject>; }
type ForrstExplorerAsyncOptions = Pick<ModuleMetadata, "imports"> & Pick<FactoryProvider<ForrstExplorerOptions>, "inject" | "useFactory">;
declare class ForrstExplorerModule { static forRoot(options?: ForrstExplorerOptions): DynamicModule; static forRootAsync({ imports, inject, useFactory }: ForrstExplorerAsyncOptions): DynamicModule; }
interface ForrstExplorerOptions { path?: string; enabled?: boolean; }
declare function ForrstExtension(options: ForrstExtensionOptions): ClassDecorator;
interface ForrstExtensionOptions { urn: string; options?: Type | StandardSchema; stage?: ExtensionStage; always?: boolean; background?: boolean; echo?: boolean; listed?: boolean; optIn?: boolean; functions?: readonly Type[]; version?: string; documentation?: string; }
declare function ForrstFunction(name: string, options?: ForrstFunctionOptions): MethodDecorator;
declare function ForrstFunction(options: ForrstFunctionOptions & { name: string; }): MethodDecorator;
interface ForrstFunctionOptions { version?: string; description?: string; returns?: Type | readonly [ Type ] | StandardSchema; errors?: readonly DeclaredError[]; examples?: readonly FunctionExample[]; sideEffects?: readonly SideEffect[]; discoverable?: boolean; interruptible?: boolean; extensions?: { supported?: readonly string[]; excluded?: readonly string[]; }; }
declare function ForrstHealthCheck(component: string, options?: { timeout?: number; }): MethodDecorator;
interface ForrstInterceptor<Options = JsonObject> { intercept(call: ExtensionCall<Options>, next: CallHandler<unknown>): Observable<unknown> | Promise<Observable<unknown>>; appliesTo?(fn: FunctionDefinition): Applicability; skips?(call: ExtensionCall<Options>): boolean; checkSetup?(): void; start?(): unknown; stop?(): unknown; beforeAcceptance?(call: ExtensionCall<Options>): unknown; discard?(carried: unknown, call: DeferredCall): unknown; capabilities?(): ExtensionCapabilities; health?(): ExtensionHealth | Promise<ExtensionHealth>; describe?(fn: FunctionDefinition): ExtensionDescription | undefined; }
interface ForrstLimits { maxRequestBytes: number; maxResponseBytes: number; maxDepth: number; maxExtensions: number; maxValidationErrors: number; }
declare abstract class ForrstLocale { abstract readonly language: string; abstract readonly timezone: string; abstract readonly currency: string | undefined; }
declare abstract class ForrstMaintenance { abstract start(options: MaintenanceOptions): Promise<MaintenanceWindow>; abstract drain(id: string, timeout: number): Promise<boolean>; abstract end(id?: string): Promise<void>; abstract windows(): Promise<MaintenanceWindow[]>; abstract disable(name: string, reason: string): Promise<void>; abstract enable(name: string): Promise<void>; }
declare class ForrstModule { static forRoot(options?: ForrstModuleOptions): DynamicModule; static forRootAsync(options: ForrstModuleAsyncOptions): DynamicModule; }
type ForrstModuleAsyncOptions = ConfigurableModuleAsyncOptions<ForrstModuleOptions, "createForrstOptions">;
interface ForrstModuleOptions extends CoreOptions { extensions?: ExtensionSettings; }
interface ForrstOperation<Result = unknown> { readonly id: string | undefined; status(options?: WaitOptions): Promise<OperationState<Result>>; result(options?: WaitOptions): Promise<Result>; watch(options?: WaitOptions): AsyncIterable<OperationState<Result>>; resume(value?: unknown, options?: WaitOptions): Promise<void>; cancel(options?: WaitOptions): Promise<void>; }
interface ForrstOptionsFactory { createForrstOptions(): ForrstModuleOptions | Promise<ForrstModuleOptions>; }
declare abstract class ForrstQuery { abstract readonly resource: QueryResource; abstract readonly filters: readonly QueryFilterGroup[]; abstract readonly sorts: readonly QuerySort[]; abstract readonly relationships: readonly string[]; abstract run<Row extends object>(source: QuerySource<Row>): Promise<ResourceDocument>; }
declare abstract class ForrstQuota { abstract report(name: string, amount: number): void; }
interface ForrstRequest { readonly headers: Readonly<Record<string, string | string[] | undefined>>; readonly ip?: string | undefined; user?: unknown; }
interface ForrstResponse<Result = unknown> { readonly result: Result; readonly envelope: ResponseEnvelope; readonly status: number; readonly headers: Headers; extension<Name extends keyof ExtensionData>(name: Name): Partial<ExtensionData[Name]> | undefined; extension(urn: `urn:${string}`): JsonObject | undefined; }
declare abstract class ForrstRuntime { abstract readonly functions: readonly FunctionDefinition[]; abstract readonly extensions: readonly ExtensionInfo[]; abstract readonly path: string; abstract readonly closing: AbortSignal; abstract resolve(name: string, version?: string): FunctionDefinition; abstract extensionsOf(fn: FunctionDefinition): readonly ExtensionInfo[]; abstract methodsMarked(key: string | symbol): readonly MarkedMethod[]; abstract ownerOf(ctx: ForrstContext): string; abstract spellUrn(urn: string, ctx: ForrstContext): string; abstract whenSettled(select: (fn: FunctionDefinition) => boolean, signal: AbortSignal): Promise<boolean>; abstract run(call: DeferredCall, options?: BackgroundRunOptions): BackgroundRun; abstract discard(call: DeferredCall): Promise<void>; }
declare class ForrstSetupError extends Error { readonly name = "ForrstSetupError"; }
interface ForrstStream<Chunk = unknown, Final = unknown> extends AsyncIterable<Chunk> { result(): Promise<Final>; response(): Promise<ForrstResponse<Final>>; }
declare abstract class ForrstTrace { abstract readonly traceId: string; abstract readonly spanId: string; abstract readonly parentSpanId: string | undefined; abstract readonly baggage: Readonly<Record<string, string>> | undefined; abstract readonly headers: { readonly traceparent?: string; readonly tracestate?: string; }; }
declare class ForrstTransportError extends Error { readonly name = "ForrstTransportError"; readonly function: string; readonly kind: "network" | "bad-reply" | "cut"; readonly status: number | undefined; readonly body: string | undefined; readonly retryable: boolean; readonly headers: Headers | undefined; constructor(functionName: string, kind: ForrstTransportError["kind"], problem: string, { reply, body, cause }?: { reply?: Pick<Response, "status" | "headers">; body?: string; cause?: unknown; }); }
interface FunctionDefinition extends Readonly<ForrstFunctionOptions> { readonly name: string; readonly version: string; readonly discoverable: boolean; readonly interruptible: boolean; readonly arguments: readonly ArgumentDeclaration[]; readonly class: Type; readonly handler: (...parameters: never[]) => unknown; readonly label: string; readonly builtIn: Readonly<BuiltInOptions> | undefined; metadata<Value>(key: string | symbol): Value | undefined; }
interface FunctionExample { name: string; description?: string; arguments?: JsonObject; result?: unknown; }
declare function getForrstClientToken(name?: string): string | typeof ForrstClient;
type Given<Arguments> = NoInfer<Record<never, never> extends Arguments ? Arguments | undefined : Arguments>;
type HeaderValues = Readonly<Record<string, string | undefined>>;
interface HealthCheckResult { status: HealthStatus; message?: string; }
type HealthStatus = "healthy" | "degraded" | "unhealthy";
interface IdDefinition extends Pick<AttributeDefinition, "property" | "filter" | "sort"> { type: "integer" | "string"; }
interface IdempotencySettings { ttl?: number; maxTtl?: number; lease?: number; }
type Identity = string | number | bigint | null | undefined;
interface IndexBounds { after?: string; before?: string; }
interface IndexTable { add(key: string, member: string, options: { ttl: number; capacity?: number; }): Promise<boolean>; remove(key: string, member: string): Promise<boolean>; range(key: string, query: IndexBounds & { limit: number; descending?: boolean; }): Promise<string[]>; count(key: string, bounds?: IndexBounds): Promise<number>; }
interface Inheritance { cancellation?: boolean; deadline?: boolean; trace?: boolean; context?: boolean | readonly string[]; }
declare function InjectForrstClient(name?: string): PropertyDecorator & ParameterDecorator;
declare const INNER_STAGES: readonly [ "cancellation", "after-guards", "deprecation", "rate-limit", "quota", "redact", "query", "caching", "simulation", "dry-run", "idempotency", "replay", "async", "priority", "lock", "before-method" ];
declare function isDuration(candidate: unknown): candidate is Duration;
declare function isErrorCode(text: string): boolean;
declare function isJsonObject(value: unknown): value is JsonObject;
declare function isUrn(text: string): boolean;
declare function isVersion(text: string): boolean;
interface Job { id: string; payload: string; }
interface JobOptions { priority?: number; delay?: number; capacity?: number; }
interface JobQueue { add(job: Job, options?: JobOptions): Promise<boolean>; remove(id: string): Promise<void>; work(handler: (job: Job) => Promise<void>, options: { concurrency: number; }): JobWorker; }
interface JobWorker { close(): Promise<void>; }
type JsonObject = Record<string, unknown>;
declare function jsonPointer(...segments: readonly PropertyKey[]): string;
interface LocaleSettings { languages?: readonly string[]; defaultLanguage?: string; translator?: Type<ErrorTranslator> | ErrorTranslator; }
declare function Lockable(): MethodDecorator & ClassDecorator;
interface MaintenanceOptions { reason: string; functions?: readonly string[]; startsAt?: Date; endsAt?: Date; until?: Date; retryAfter?: number; }
interface MaintenanceSettings { allowHealthChecks?: boolean; refreshInterval?: number; statusUrl?: string; scheduleUrl?: string; }
interface MaintenanceWindow extends Readonly<MaintenanceOptions> { readonly id: string; readonly startsAt: Date; readonly active: boolean; }
interface MarkedMethod { readonly metadata: unknown; readonly label: string; readonly invoke: ((...parameters: unknown[]) => unknown) | undefined; }
declare function measuredDuration(milliseconds: number): Duration;
type MemberOf<Signature, Key extends string> = Signature extends unknown ? Key extends keyof Signature ? Required<Signature>[Key] : unknown : never;
declare function memoryBackend(options?: MemoryBackendOptions): ForrstBackend;
interface MemoryBackendOptions { maxEntries?: number; maxEvictableEntries?: number; maxBytes?: number; }
type NameOf<Contract> = keyof Contract & string;
interface OperationState<Result = unknown> { operation_id: string | undefined; status: "pending" | "processing" | "completed" | "failed" | "cancelled"; progress?: number; message?: string; suspended?: boolean; prompt?: unknown; result?: Result; errors?: ErrorObject[]; timed_out?: boolean; started_at?: string; completed_at?: string; cancelled_at?: string; }
declare const OPERATORS: readonly [ "equals", "not_equals", "in", "not_in", "is_null", "is_not_null", "greater_than", "greater_than_or_equal_to", "less_than", "less_than_or_equal_to", "between", "not_between", "like", "not_like" ];
interface Outcome { readonly result?: unknown; readonly error?: ForrstError; }
declare const OUTER_STAGES: readonly [ "stream", "tracing", "retry", "locale", "deadline", "maintenance", "before-guards" ];
interface OutgoingCall extends Readonly<Omit<CallOptions, "signal">> { readonly function: string; readonly version?: string | undefined; readonly arguments: Readonly<JsonObject>; readonly streamed: boolean; readonly signals: readonly AbortSignal[]; readonly optionalExtensions?: ExtensionOptions; }
type Pagination = { limit?: number; } & ({ offset?: number; } | { cursor: string | null; } | { after_id?: string | null; before_id?: string | null; since?: string | Date; until?: string | Date; });
declare const PAGINATION_STYLES: readonly [ "offset", "cursor", "keyset" ];
interface PaginationDefinition { styles?: readonly PaginationStyle[]; defaultLimit?: number; maxLimit?: number; total?: boolean; time?: string; }
type PaginationStyle = (typeof PAGINATION_STYLES)[number];
interface ParsedRequest { id: string; function: string; version: string | undefined; arguments: JsonObject; context: JsonObject; extensions: (RequestExtension & { options: JsonObject; })[]; }
declare function parseRequest(body: unknown, limits: EnvelopeLimits): ParsedRequest;
declare function parseSettings<T>(schema: StandardSchema<T>, value: unknown, place: string, prefix?: string[]): T;
declare const PERIODS: readonly [ "minute", "hour", "day", "month", "billing_cycle" ];
type Pipe = Type<PipeTransform> | PipeTransform;
interface PreparedMethod { readonly instance: object; readonly parameters: readonly unknown[]; }
declare const PRIORITY_LEVELS: readonly [ "critical", "high", "normal", "low", "bulk" ];
type PriorityLevel = (typeof PRIORITY_LEVELS)[number];
interface PrioritySettings { concurrency?: number; maxQueued?: number; ageing?: number; maxLevel?: PriorityLevel | ((ctx: ForrstContext) => PriorityLevel | Promise<PriorityLevel>); }
interface Progress { current: number; total?: number; message?: string; }
declare const PROTOCOL: Readonly<{ readonly name: "forrst"; readonly version: "0.1.0"; }>;
declare namespace protocol { export { isDuration, measuredDuration, toMilliseconds, waitDuration, Duration, DurationUnit, isErrorCode, ErrorCode, StandardErrorCode, ForrstError, ForrstErrorOptions, isJsonObject, jsonPointer, parseRequest, readRequestId, EnvelopeLimits, ParsedRequest, canonicalUrn, isUrn, spellUrn, UrnStyle, isVersion, stabilityOf, PROTOCOL, CancelMode, ErrorObject, JsonObject, Progress, RequestEnvelope, RequestExtension, ResponseEnvelope, ResponseExtension }; }
export { protocol };
declare function Queryable(definition: QueryDefinition): MethodDecorator;
declare function queryArray(query: ForrstQuery, rows: Iterable<object>, { visible }?: QueryArrayOptions): Promise<ResourceDocument>;
interface QueryArrayOptions { visible?: Readonly<Record<string, (row: never) => boolean>>; }
interface QueryAttribute { readonly name: string; readonly property: string; readonly type: QueryValueType; }
interface QueryDefinition extends ResourceDefinition { defaultSorts?: readonly { attribute: string; direction: "asc" | "desc"; }[]; pagination?: PaginationDefinition; single?: boolean; }
type QueryFilter = QueryTest & { readonly attribute: QueryAttribute; readonly boolean: "and" | "or"; };
interface QueryFilterGroup { readonly path: readonly QueryRelationship[]; readonly filters: readonly QueryFilter[]; }
type QueryOperator = (typeof OPERATORS)[number];
type QueryPosition = readonly (string | number | boolean | null)[];
interface QueryRange { readonly filters: readonly QueryFilterGroup[]; readonly sorts: readonly QuerySort[]; readonly after: QueryPosition | undefined; readonly offset: number; readonly limit: number; }
interface QueryRelationship extends QueryResource { readonly name: string; readonly property: string; readonly many: boolean; }
interface QueryResource { readonly type: string; readonly id: QueryAttribute; readonly relationships: readonly QueryRelationship[]; }
interface QuerySettings { cursorSecret?: string | readonly string[]; }
interface QuerySort { readonly attribute: QueryAttribute; readonly direction: "asc" | "desc"; readonly nulls: "first" | "last"; }
interface QuerySource<Row extends object = object> { rows(range: QueryRange): readonly Row[] | Promise<readonly Row[]>; count?(filters: readonly QueryFilterGroup[]): number | Promise<number>; positionOf?(row: Row): QueryPosition; related?(path: readonly QueryRelationship[], parents: readonly object[], included: boolean): readonly (readonly object[] | undefined)[] | Promise<readonly (readonly object[] | undefined)[]>; }
type QueryTest = { readonly operator: "is_null"; } | { readonly operator: "is_not_null"; } | { readonly operator: "in" | "not_in"; readonly value: readonly QueryValue[]; } | { readonly operator: "between" | "not_between"; readonly value: readonly [ QueryValue, QueryValue ]; } | { readonly operator: "like" | "not_like"; readonly value: readonly string[]; } | { readonly operator: Extract<QueryOperator, `${string}equals` | `${string}_than${string}`>; readonly value: QueryValue; };
declare function queryTypeOrm<Entity extends ObjectLiteral>(query: ForrstQuery, builder: SelectQueryBuilder<Entity>, { visible, maxRelated }?: QueryTypeOrmOptions): Promise<ResourceDocument>;
interface QueryTypeOrmOptions { visible?: Readonly<Record<string, (alias: string) => string>>; maxRelated?: number; }
type QueryValue = string | number | bigint | boolean | Date;
type QueryValueType = (typeof VALUE_TYPES)[number];
declare function Quota(options: QuotaOptions): MethodDecorator & ClassDecorator;
declare const QUOTA_TYPES: readonly [ "requests", "compute", "storage", "bandwidth", "custom" ];
interface QuotaDefinition { name: string; type?: QuotaType; limit: number; period: QuotaPeriod; resetsAt?: Date; unit?: string; }
interface QuotaOptions { name: string; cost?: number; }
type QuotaPeriod = (typeof PERIODS)[number];
type QuotaProvider = (ctx: ForrstContext) => readonly QuotaDefinition[] | Promise<readonly QuotaDefinition[]>;
interface QuotaSettings { quotas?: readonly QuotaDefinition[] | QuotaProvider; key?(ctx: ForrstContext): string | undefined | Promise<string | undefined>; onBackendFailure?: "allow" | "refuse"; }
type QuotaType = (typeof QUOTA_TYPES)[number];
declare function RateLimit(options: RateLimitOptions): MethodDecorator & ClassDecorator;
interface RateLimitOptions { limit: number; window: number; scope?: RateLimitScope; }
type RateLimitScope = (typeof SCOPES)[number];
interface RateLimitSettings { limits?: readonly RateLimitOptions[]; key?(ctx: ForrstContext, scope: RateLimitScope): string | undefined | Promise<string | undefined>; onBackendFailure?: "allow" | "refuse"; }
interface RateUsage { limit: number; used: number; remaining: number; window: Duration; resets_in: Duration; }
declare function readRequestId(body: unknown): string | null;
interface RecordChange<T> extends Retention { value: T | undefined; }
declare class RecordStore<T> { private readonly name; private readonly formatVersion; private readonly table; constructor(backend: ForrstBackend, name: string, formatVersion?: number); get(key: string): Promise<T | undefined>; set(key: string, value: T, retention: Retention): Promise<void>; delete(key: string): Promise<void>; swap(key: string, expected: T | undefined, next: T | undefined, retention: Retention): Promise<SwapResult<T>>; update(key: string, decide: (current: T | undefined) => RecordChange<T> | undefined): Promise<{ changed: boolean; value: T | undefined; }>; private encode; private encodeIfPresent; private decode; }
interface RecordTable { get(key: string): Promise<string | undefined>; set(key: string, value: string, retention: Retention): Promise<void>; delete(key: string): Promise<void>; swap(key: string, expected: string | undefined, next: string | undefined, retention: Retention): Promise<SwapResult<string>>; }
declare function Redact(options: RedactOptions): MethodDecorator & ClassDecorator;
type RedactFields = readonly string[] | Readonly<Record<string, RedactMask>>;
type RedactMask = "full" | "email" | "phone" | "card" | "ssn" | "name" | "expiry" | ((value: string) => string);
interface RedactOptions { fields?: RedactFields; mode?: "full" | "partial"; policy?: string; required?: boolean; }
interface RedactSettings extends RedactOptions { commonFields?: "always" | "when-declared" | "never"; allowUnmasked?(access: UnmaskedAccess): boolean | Promise<boolean>; audit?(event: UnmaskedAccess & { readonly granted: boolean; readonly time: Date; }): unknown; }
declare namespace redis { export { redisBackend, RedisBackendOptions }; }
export { redis };
declare function redisBackend(options: RedisBackendOptions): ForrstBackend;
interface RedisBackendOptions { url?: string | undefined; connection?: RedisOptions; client?: Redis | Cluster; prefix?: string; timeout?: number; jobLease?: number; }
interface Registration { name?: string; global?: boolean; }
interface RelationshipDefinition extends ResourceDefinition { many?: boolean; property?: string; linkage?: boolean; }
declare function Replayable(): MethodDecorator & ClassDecorator;
interface ReplaySettings { maxQueued?: number; maxPerOwner?: number; ttl?: number; maxTtl?: number; retention?: number; timeout?: number; retryDelay?: number; lease?: number; user?(request: ForrstRequest): unknown; callbacks?: CallbackSettings; }
interface RequestEnvelope { protocol: { name: "forrst"; version: string; }; id: string; call: { function: string; version?: string; arguments?: JsonObject; }; context?: JsonObject; extensions?: RequestExtension[]; }
interface RequestExtension { urn: string; options?: JsonObject; required?: boolean; }
declare function RequireIdempotencyKey(): MethodDecorator & ClassDecorator;
interface ResourceDefinition { type: string; id: IdDefinition["type"] | IdDefinition; attributes?: Readonly<Record<string, QueryValueType | AttributeDefinition>>; defaultFields?: readonly string[]; relationships?: Readonly<Record<string, RelationshipDefinition>>; }
interface ResourceDocument { data: ResourceObject[] | ResourceObject; included?: ResourceObject[]; meta?: Record<string, unknown>; }
interface ResourceIdentifier { type: string; id: string; }
interface ResourceObject extends ResourceIdentifier { attributes?: Record<string, unknown>; relationships?: Record<string, { data: ResourceIdentifier | ResourceIdentifier[] | null; }>; }
interface ResponseEnvelope<Result = unknown> { protocol: { name: "forrst"; version: string; }; id: string | null; result: Result | null; errors?: ErrorObject[]; extensions?: ResponseExtension[]; meta?: JsonObject; }
interface ResponseExtension { urn: string; data?: JsonObject; }
type ResultOf<Contract, Name extends keyof Contract, Version = never> = MemberOf<SignatureOf<Contract[Name], Version>, "result">;
interface Retention { ttl: number; evictable?: boolean; }
interface RetryGuidance { strategy?: "immediate" | "fixed" | "exponential"; after?: number; maxAttempts?: number; }
interface RetryOptions { maxRetries?: number; maxDelay?: number; }
interface RetrySettings { codes?: Record<string, RetryGuidance | false>; }
declare namespace root { export { ForrstError, CancelMode, ErrorCode, ForrstErrorOptions, JsonObject, Progress, ForrstModule, ForrstModuleAsyncOptions, ForrstModuleOptions, ForrstOptionsFactory, ForrstBackend, BackendHealth, CounterState, CounterTable, IndexBounds, IndexTable, Job, JobOptions, JobQueue, JobWorker, RecordTable, Retention, SwapResult, memoryBackend, MemoryBackendOptions, RecordStore, RecordChange, ForrstContext, ContextKey, ForrstRequest, ForrstTrace, Outcome, StopCause, CallSummary, ForrstLimits, ForrstConfig, BackgroundRun, BackgroundRunOptions, DeferredCall, ChunkSink, EventChannel, ExtensionCall, PreparedMethod, ForrstExtension, ForrstExtensionOptions, Applicability, ExtensionCapabilities, ExtensionDescription, ExtensionHealth, ForrstInterceptor, HealthStatus, ExtensionStage, BuiltIn, ForrstFunction, ArgumentDeclaration, BuiltInOptions, DeclaredError, ForrstFunctionOptions, FunctionDefinition, FunctionExample, SideEffect, Args, Ctx, ForrstExecutionContext, ForrstRuntime, ExtensionInfo, MarkedMethod, ForrstSetupError, parseSettings, StandardSchema, startTimer, toJsonText, toJsonValue, ExtensionSettings, CallbackSettings, AsyncOperation, AsyncOperationOptions, AsyncSettings, AtomicLockSettings, Lockable, Cacheable, CacheableOptions, CacheRevision, CachingSettings, ForrstCache, CancellationSettings, DeadlineSettings, Deprecated, DeprecatedOptions, DeprecationSettings, ForrstHealthCheck, HealthCheckResult, DiscoverySettings, DocumentFormat, ServiceDocument, ForrstDescriber, Companion, DryRun, DryRunPreview, DryRunSettings, IdempotencySettings, RequireIdempotencyKey, ForrstLocale, ErrorTranslator, LocaleSettings, AvailableInMaintenance, ForrstMaintenance, MaintenanceOptions, MaintenanceWindow, MaintenanceSettings, PriorityLevel, PrioritySettings, ForrstQuery, QueryAttribute, QueryFilter, QueryFilterGroup, QueryPosition, QueryRange, QueryRelationship, QueryResource, QuerySort, QuerySource, QueryTest, QueryValue, ResourceDocument, ResourceIdentifier, ResourceObject, QueryOperator, QueryValueType, queryArray, QueryArrayOptions, AttributeDefinition, IdDefinition, PaginationDefinition, PaginationStyle, QueryDefinition, RelationshipDefinition, ResourceDefinition, QuerySettings, CurrentQuery, Queryable, ForrstQuota, QuotaDefinition, QuotaPeriod, QuotaSettings, QuotaType, Quota, QuotaOptions, RateLimitSettings, RateLimit, RateLimitOptions, RateLimitScope, RedactFields, RedactMask, RedactSettings, UnmaskedAccess, Redact, RedactOptions, ReplaySettings, Replayable, RetryGuidance, RetrySettings, Simulate, SimulationScenario, SimulationSettings, StreamSettings, Streamable, StreamableOptions, TracingSettings, ForrstClient, ForrstClientError, ForrstTransportError, ForrstClientModule, getForrstClientToken, InjectForrstClient, ForrstClientModuleAsyncOptions, ForrstClientModuleOptions, ForrstClientOptionsFactory }; }
export { root };
declare const SCOPES: readonly [ "function", "user", "service", "global" ];
declare class ServiceCatalog { private readonly runtime; private readonly config; private readonly app; private readonly schemas; constructor(runtime: ForrstRuntime, config: ForrstConfig, app: ApplicationConfig); document(format: DocumentFormat, ctx?: ForrstContext, name?: string, version?: string): JsonObject; summary(name: string, options: SummaryOptions, ctx: ForrstContext): JsonObject; private find; private models; private schemasIn; }
interface ServiceDocument { forrst: string; info: { title: string; version: string; description?: string; }; functions: (JsonObject & { name: string; version: string; })[]; components: { schemas: Record<string, JsonObject>; }; [member: string]: unknown; }
interface SharedOptions { deadline?: number; cancelMode?: CancelMode; context?: Readonly<JsonObject>; extensions?: ExtensionOptions; retry?: RetryOptions | boolean; cache?: boolean | "revalidate"; inherit?: boolean | Inheritance; }
type SideEffect = "create" | "update" | "delete";
type SignatureOf<Fn, Version> = Fn extends { versions: infer Versions; } ? Versions[([ Version ] extends [ never ] ? DefaultOf<Fn> : Version) & keyof Versions] : Fn;
declare function Simulate(scenarios: readonly SimulationScenario[]): MethodDecorator;
interface SimulationScenario { name: string; description?: string; input?: JsonObject; output?: unknown; error?: { code: string; message: string; details?: JsonObject; }; metadata?: JsonObject; }
type SimulationSettings = Record<string, never>;
declare function spellUrn(urn: string, style: UrnStyle): string;
declare function stabilityOf(version: string): "stable" | "rc" | "beta" | "alpha";
type StandardErrorCode = keyof typeof STATUS_BY_CODE;
interface StandardIssue { readonly message: string; readonly path?: readonly (PropertyKey | { readonly key: PropertyKey; })[] | undefined; }
type StandardResult<Output> = { readonly value: Output; readonly issues?: undefined; } | { readonly issues: readonly StandardIssue[]; };
interface StandardSchema<Output = unknown> { readonly "~standard": { readonly validate: (value: unknown) => StandardResult<Output> | Promise<StandardResult<Output>>; }; }
declare function startTimer(milliseconds: number, onTime: () => void): () => void;
declare const STATUS_BY_CODE: { readonly PARSE_ERROR: 400; readonly INVALID_REQUEST: 400; readonly INVALID_PROTOCOL_VERSION: 400; readonly FUNCTION_NOT_FOUND: 404; readonly VERSION_NOT_FOUND: 404; readonly FUNCTION_DISABLED: 503; readonly INVALID_ARGUMENTS: 400; readonly SCHEMA_VALIDATION_FAILED: 422; readonly EXTENSION_NOT_SUPPORTED: 400; readonly EXTENSION_NOT_APPLICABLE: 400; readonly UNAUTHORIZED: 401; readonly FORBIDDEN: 403; readonly NOT_FOUND: 404; readonly CONFLICT: 409; readonly GONE: 410; readonly DEADLINE_EXCEEDED: 408; readonly RATE_LIMITED: 429; readonly QUOTA_EXCEEDED: 429; readonly INTERNAL_ERROR: 500; readonly UNAVAILABLE: 503; readonly DEPENDENCY_ERROR: 502; readonly IDEMPOTENCY_CONFLICT: 409; readonly IDEMPOTENCY_PROCESSING: 409; readonly ASYNC_OPERATION_NOT_FOUND: 404; readonly ASYNC_OPERATION_FAILED: 500; readonly ASYNC_CANNOT_CANCEL: 400; readonly ASYNC_VERSION_CONFLICT: 409; readonly ASYNC_QUOTA_EXCEEDED: 429; readonly SERVER_MAINTENANCE: 503; readonly FUNCTION_MAINTENANCE: 503; readonly REPLAY_NOT_FOUND: 404; readonly REPLAY_EXPIRED: 410; readonly REPLAY_ALREADY_COMPLETE: 409; readonly REPLAY_CANCELLED: 410; readonly CANCELLED: 499; readonly CANCELLATION_TOKEN_UNKNOWN: 404; readonly CANCELLATION_TOO_LATE: 409; readonly LOCK_ACQUISITION_FAILED: 423; readonly LOCK_TIMEOUT: 423; readonly LOCK_NOT_FOUND: 404; readonly LOCK_OWNERSHIP_MISMATCH: 403; readonly LOCK_ALREADY_RELEASED: 409; readonly SIMULATION_NOT_SUPPORTED: 400; readonly SIMULATION_SCENARIO_NOT_FOUND: 404; readonly REDACTION_REQUIRED: 403; };
type StopCause = "cancel" | "deadline" | "disconnect" | "shutdown" | "fault";
declare function Streamable(options?: StreamableOptions): MethodDecorator & ClassDecorator;
interface StreamableOptions { required?: boolean; chunk?: ForrstFunctionOptions["returns"]; }
interface StreamOptions extends CallOptions { onProgress?(progress: Progress & { percent?: number; }): void; }
interface StreamSettings { heartbeat?: number; maxBufferedBytes?: number; }
interface SummaryOptions { version: string | undefined; includeSchema: boolean; }
type SwapResult<T> = { swapped: true; } | { swapped: false; current: T | undefined; };
interface TestClientOptions extends Omit<ForrstClientOptions, "url" | "fetch"> { user?: unknown; }
declare namespace testing { export { FakeForrstContext, FakeContextOptions, createTestClient, TestClientOptions }; }
export { testing };
declare function toJsonText(value: unknown): string;
declare function toJsonValue(value: unknown): unknown;
declare function toMilliseconds({ value, unit }: Duration): number;
interface TracingSettings { openTelemetry?: boolean; }
declare namespace typeorm { export { queryTypeOrm, QueryTypeOrmOptions }; }
export { typeorm };
interface UnmaskedAccess { readonly ctx: ForrstContext; readonly fields: readonly string[]; readonly purpose: string | undefined; readonly policy: string | undefined; }
type UrnStyle = "short" | "cline";
declare const VALUE_TYPES: readonly [ "string", "integer", "number", "boolean", "timestamp", "date", "json" ];
type VersionOf<Contract, Name extends keyof Contract> = Contract[Name] extends { versions: infer Versions; } ? keyof Versions & string : string;
declare function waitDuration(milliseconds: number): Duration;
type WaitOptions = Pick<CallOptions, "signal" | "deadline">;
export {};
