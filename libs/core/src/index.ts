export { ForrstBackend } from './backend/forrst-backend';
export type {
  BackendHealth,
  CounterState,
  CounterTable,
  IndexBounds,
  IndexTable,
  Job,
  JobOptions,
  JobQueue,
  JobWorker,
  RecordTable,
  Retention,
  SwapResult,
} from './backend/forrst-backend';
export { memoryBackend } from './backend/memory/memory-backend';
export type { MemoryBackendOptions } from './backend/memory/memory-backend';
export { RecordStore } from './backend/record-store';
export type { RecordChange } from './backend/record-store';
export type { BackgroundContext, CallSummary, ForrstLimits } from './config/core-options';
export { ForrstConfig } from './config/forrst-config';
export type { ServiceInfo } from './config/service-info';
export type { BackgroundRun, BackgroundRunOptions, DeferredCall } from './extension/deferred-call';
export type { ChunkSink, EventChannel } from './extension/event-channel';
export type { ExtensionCall, PreparedMethod } from './extension/extension-call';
export { ForrstExtension } from './extension/forrst-extension.decorator';
export type { ForrstExtensionOptions } from './extension/forrst-extension.decorator';
export type {
  Applicability,
  ExtensionCapabilities,
  ExtensionDescription,
  ExtensionHealth,
  ForrstInterceptor,
  HealthStatus,
} from './extension/forrst-interceptor';
export { ForrstRuntime } from './extension/forrst-runtime';
export type { ExtensionInfo, MarkedMethod } from './extension/forrst-runtime';
export type { Outcome, StopCause } from './extension/outcome';
export type { ExtensionStage } from './extension/stages';
export { ForrstContext } from './functions/forrst-context';
export type { ContextKey, ForrstRequest } from './functions/forrst-context';
export { BuiltIn, ForrstFunction } from './functions/forrst-function.decorator';
export { ForrstTrace } from './functions/forrst-trace';
export type {
  ArgumentDeclaration,
  BuiltInOptions,
  DeclaredError,
  ForrstFunctionOptions,
  FunctionDefinition,
  FunctionExample,
  SideEffect,
} from './functions/function-definition';
export { Args, Ctx } from './functions/parameter.decorators';
export type { StepResult } from './functions/steps';
export { ForrstExecutionContext } from './nest/execution-context';
export { ForrstSetupError, parseSettings } from './support/setup-error';
export type { StandardSchema } from './support/standard-schema';
export { startTimer } from './support/start-timer';
export { toJsonText, toJsonValue } from './support/to-json';
export type { CallGate, CallOrigin } from './transport/call-origin';
export { TransportHost } from './transport/forrst-transport';
export type { ForrstTransport, MiddlewareUse, TransportPeer, TransportReply } from './transport/forrst-transport';
