import { Injectable } from '@nestjs/common';
import { toJsonValue } from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import type { DocumentFormat, ServiceDocument } from './documents';
import { ServiceCatalog } from './service-catalog';

/** Gives the service's description without a request. Injectable; usable once the application is initialised. */
@Injectable()
export class ForrstDescriber {
  constructor(private readonly catalog: ServiceCatalog) {}

  /** Plain JSON, and a new copy each time. It works even where describe is switched off. */
  document(format: DocumentFormat = 'description'): ServiceDocument {
    return toJsonValue(this.catalog.document(format)) as ServiceDocument;
  }

  /** What describe answers for one function, with its schemas in JSON Schema 2020-12. */
  summary(name: string, version?: string): JsonObject {
    return toJsonValue(this.catalog.summary(name, { version, includeSchema: true })) as JsonObject;
  }
}
