// Every abstract class, with `implements`.
import * as F from 'nestjs-forrst';
import {
  backgroundRun,
  counterTable,
  definition,
  extensionInfo,
  indexTable,
  jobQueue,
  limits,
  range,
  recordTable,
  resource,
} from './literals';

export class Backend implements F.ForrstBackend {
  private readonly inner = F.memoryBackend();
  readonly tables = new Set<string>();
  readonly isPrivate = false;
  open() {
    return this.inner.open();
  }
  close() {
    return this.inner.close();
  }
  now() {
    return this.inner.now();
  }
  records(table: string): F.RecordTable {
    this.tables.add(table);
    return recordTable(this.inner.records(table));
  }
  counters(table: string): F.CounterTable {
    return counterTable(this.inner.counters(table));
  }
  indexes(table: string): F.IndexTable {
    return indexTable(this.inner.indexes(table));
  }
  queue(name: string): F.JobQueue {
    return jobQueue(this.inner.queue(name));
  }
  publish(channel: string, message: string) {
    return this.inner.publish(channel, message);
  }
  subscribe(channel: string, onMessage: (message: string) => void, onGap?: () => void) {
    return this.inner.subscribe(channel, onMessage, onGap);
  }
  async health(): Promise<F.BackendHealth> {
    return { status: 'degraded', message: 'Own' };
  }
}

// `ForrstContext` is promised to those who extend it.
export { Context } from './subclasses';

export class Runtime implements F.ForrstRuntime {
  readonly path = '/own';
  readonly closing = new AbortController().signal;
  readonly functions = [definition];
  readonly extensions = [extensionInfo];
  async discard(_call: F.DeferredCall) {}
  extensionsOf(_fn: F.FunctionDefinition) {
    return this.extensions;
  }
  methodsMarked(_key: string | symbol): F.MarkedMethod[] {
    return [{ label: 'Own.call', metadata: 1, invoke: undefined }];
  }
  ownerOf(ctx: F.ForrstContext) {
    return ctx.id;
  }
  resolve(_name: string, _version?: string) {
    return definition;
  }
  run(_call: F.DeferredCall, _options?: F.BackgroundRunOptions) {
    return backgroundRun;
  }
  spellUrn(urn: string, _ctx: F.ForrstContext) {
    return urn;
  }
  async whenSettled(select: (fn: F.FunctionDefinition) => boolean, _signal: AbortSignal) {
    return select(definition);
  }
}

export class Config implements F.ForrstConfig {
  readonly instanceId = 'own';
  readonly service = { name: 'own' };
  readonly limits = limits;
  extensionSettings<Settings>(name: string, schema: F.StandardSchema<Settings>) {
    return F.parseSettings(schema, {}, name);
  }
}

export class Cache implements F.ForrstCache {
  async invalidate(..._groups: readonly string[]) {}
}

export class Locale implements F.ForrstLocale {
  readonly language = 'sv';
  readonly timezone = 'UTC';
  readonly currency = undefined;
}

export class Maintenance implements F.ForrstMaintenance {
  async start(options: F.MaintenanceOptions): Promise<F.MaintenanceWindow> {
    return { ...options, id: 'own', active: true, startsAt: new Date() };
  }
  async end(_id?: string) {}
  async drain(_id: string, _timeout: number) {
    return true;
  }
  async disable(_name: string, _reason: string) {}
  async enable(_name: string) {}
  async windows() {
    return [];
  }
}

export class Query implements F.ForrstQuery {
  readonly resource = resource;
  readonly filters = range.filters;
  readonly sorts = range.sorts;
  readonly relationships = [];
  async run<Row extends object>(source: F.QuerySource<Row>): Promise<F.ResourceDocument> {
    return { data: [], meta: { rows: await source.rows(range) } };
  }
}

export class Quota implements F.ForrstQuota {
  report(_name: string, _amount: number) {}
}

export class Trace implements F.ForrstTrace {
  readonly traceId = 't';
  readonly spanId = 's';
  readonly parentSpanId = undefined;
  readonly baggage = undefined;
  readonly headers = {};
}
