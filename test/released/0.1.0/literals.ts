// The exported interfaces as object literals, as a test's fakes are written.
import * as F from 'nestjs-forrst';
import type * as C from 'nestjs-forrst/client';
import type * as P from 'nestjs-forrst/protocol';
import { of } from 'rxjs';

export const recordTable = (inner: F.RecordTable): F.RecordTable => ({
  get: (key) => inner.get(key),
  set: (key, value, retention: F.Retention) => inner.set(key, value, retention),
  delete: (key) => inner.delete(key),
  swap: (key, expected, next, retention): Promise<F.SwapResult<string>> => inner.swap(key, expected, next, retention),
});
export const counterTable = (inner: F.CounterTable): F.CounterTable => ({
  async add(key, amount, { ttl, limit }): Promise<F.CounterState> {
    const { accepted, value, expiresIn } = await inner.add(key, amount, { ttl, limit });
    return { accepted, value, expiresIn };
  },
});
export const indexTable = (inner: F.IndexTable): F.IndexTable => ({
  add: (key, member, options) => inner.add(key, member, options),
  remove: (key, member) => inner.remove(key, member),
  range: (key, query) => inner.range(key, query),
  count: (key, bounds?: F.IndexBounds) => inner.count(key, bounds),
});
export const jobQueue = (inner: F.JobQueue): F.JobQueue => ({
  add: ({ id, payload }: F.Job, options?: F.JobOptions) => inner.add({ id, payload }, options),
  remove: (id) => inner.remove(id),
  work(handler, options): F.JobWorker {
    const worker = inner.work(handler, options);
    return { close: () => worker.close() };
  },
});

const argument: F.ArgumentDeclaration = { field: undefined, pipes: [], schema: undefined, type: undefined };
export const definition: F.FunctionDefinition = {
  name: 'own.call',
  version: '1.0.0',
  label: 'Own.call',
  class: Object,
  handler: () => 1,
  arguments: [argument],
  builtIn: undefined,
  discoverable: true,
  interruptible: true,
  metadata: () => undefined,
};
const deferred: F.DeferredCall = {
  id: 'i',
  by: 'urn:a:b',
  function: 'own.call',
  version: '1.0.0',
  arguments: {},
  context: {},
  carried: {},
  extensions: [{ urn: 'urn:a:b', options: {}, index: 0 }],
};
const outcome: F.Outcome = { result: 1 };
const prepared: F.PreparedMethod = { instance: {}, parameters: [] };
const nothing = () => undefined;
const channel: F.EventChannel = { buffered: 0, open: nothing, send: nothing, heartbeat: nothing, whenReady: nothing };
export const sink: F.ChunkSink = { open: nothing, chunk: nothing, whenReady: nothing };
export const limits: F.ForrstLimits = {
  maxRequestBytes: 1,
  maxResponseBytes: 1,
  maxDepth: 1,
  maxExtensions: 1,
  maxValidationErrors: 1,
};
export const backgroundRun: F.BackgroundRun = {
  outcome: Promise.resolve(outcome),
  settled: Promise.resolve(),
  stoppedBy: undefined,
  stop: nothing,
};
export const extensionInfo: F.ExtensionInfo = {
  urn: 'urn:a:b',
  version: '1.0.0',
  listed: true,
  interceptor: { intercept: (_call, next) => next.handle() },
};

export function fakeCall<Options>(
  ctx: F.ForrstContext,
  options: Options,
  data: F.JsonObject[],
): F.ExtensionCall<Options> {
  return {
    ctx,
    options,
    fn: definition,
    arguments: {},
    background: undefined,
    committed: false,
    declared: true,
    deferredBy: undefined,
    elapsed: 0,
    owner: 'own',
    started: false,
    stoppedBy: undefined,
    carry: nothing,
    commit: () => true,
    consultLaterStages: async () => {},
    dataOf: nothing,
    defer: () => deferred,
    eventChannel: () => channel,
    gather: nothing,
    limitTime: nothing,
    notApplicable: (message) => new F.ForrstError('EXTENSION_NOT_APPLICABLE', message),
    onProgress: nothing,
    onReply: (listener) => listener(outcome),
    onSettled: nothing,
    optionsOf: nothing,
    outliveCaller: nothing,
    pointer: (...path) => path.join('/'),
    prepare: async () => prepared,
    provide: nothing,
    refuseAfter: nothing,
    runInstead: (substitute) => of(substitute(prepared)),
    setData: (each) => void data.push(each),
    setDataOf: nothing,
    setHeader: nothing,
    setMeta: nothing,
    setStatus: nothing,
    stop: nothing,
    streamTo: nothing,
  };
}

const attribute: F.QueryAttribute = { name: 'id', property: 'id', type: 'integer' };
export const resource: F.QueryResource = { type: 'book', id: attribute, relationships: [] };
export const relationship: F.QueryRelationship = { ...resource, name: 'sequel', property: 'sequel', many: false };
const filters: F.QueryFilterGroup = {
  path: [],
  filters: [{ attribute, boolean: 'and', operator: 'greater_than', value: 1 }],
};
const sort: F.QuerySort = { attribute, direction: 'desc', nulls: 'last' };
export const range: F.QueryRange = { filters: [filters], sorts: [sort], after: undefined, offset: 0, limit: 10 };
export const source: F.QuerySource<{ id: number }> = {
  rows: () => [],
  count: () => 0,
  positionOf: ({ id }) => [id],
  related: () => [],
};
export const book: F.ResourceObject = { type: 'book', id: '1', relationships: { sequel: { data: null } } };
export const document: F.ServiceDocument = {
  forrst: '0.1.0',
  info: { title: 'own', version: '1' },
  functions: [],
  components: { schemas: {} },
};
export const access = (ctx: F.ForrstContext): F.UnmaskedAccess => ({
  ctx,
  fields: [],
  policy: undefined,
  purpose: undefined,
});
export const summary: F.CallSummary = {
  id: null,
  function: undefined,
  version: undefined,
  identity: undefined,
  status: 200,
  code: undefined,
  stoppedBy: undefined,
  duration: 0,
  background: false,
  traceId: undefined,
  spanId: undefined,
  request: { headers: {} },
};

const envelope: P.ResponseEnvelope<number> = { protocol: { name: 'forrst', version: '0.1.0' }, id: 'i', result: 1 };
export const response: C.ForrstResponse<number> = {
  envelope,
  result: 1,
  status: 200,
  headers: new Headers(),
  extension: nothing,
};
export const outgoing: C.OutgoingCall = { function: 'own.call', arguments: {}, signals: [], streamed: false };
export const warning: C.DeprecationWarning = { urn: 'urn:a:b', type: 'function', target: 'own.call', message: 'Old' };
const state: C.OperationState<number> = { operation_id: 'o', status: 'completed', result: 1 };
export const operation: C.ForrstOperation<number> = {
  id: 'o',
  status: async () => state,
  result: async () => 1,
  cancel: async () => {},
  resume: async () => {},
  async *watch() {
    yield state;
  },
};
export const stream: C.ForrstStream<string, number> = {
  response: async () => response,
  result: async () => 1,
  async *[Symbol.asyncIterator]() {
    yield 'chunk';
  },
};
