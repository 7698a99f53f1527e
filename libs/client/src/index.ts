export type { ForrstStream } from './chunk-stream';
export { createForrstClient, ForrstClient } from './client';
export type {
  ConnectionEvent,
  ConnectionReply,
  ConnectionRequest,
  Conversation,
  ForrstConnection,
  HeaderRecord,
} from './connection';
export type { AnyContract, ArgumentsOf, ChunkOf, ResultOf } from './contract';
export type { FailureOf } from './declared-errors';
export { ForrstClientError, ForrstTransportError } from './errors';
export type { DeprecationWarning, ExtensionData } from './extension-data';
export type { ExtensionOptions } from './extension-options';
export type { ForrstOperation, OperationState } from './operation';
export type {
  CallOptions,
  ClientInterceptor,
  ConnectedClientOptions,
  ForrstClientOptions,
  ForrstResponse,
  Inheritance,
  OutgoingCall,
  RetryOptions,
  StreamOptions,
} from './options';
export { ForrstError } from '../../protocol/src';
