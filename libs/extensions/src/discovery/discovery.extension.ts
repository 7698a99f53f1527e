import type { CallHandler } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { ForrstExtension, type ExtensionCall, type ForrstInterceptor } from '../../../core/src';
import { specificationOf } from '../mechanisms/settings/specification';
import { CapabilitiesFunctions } from './capabilities.functions';
import { DescribeFunctions } from './describe.functions';

/** Has no options and no data; it only brings functions. */
@ForrstExtension({
  urn: 'urn:forrst:ext:discovery',
  documentation: specificationOf('discovery'),
  functions: [CapabilitiesFunctions, DescribeFunctions],
})
export class DiscoveryExtension implements ForrstInterceptor {
  intercept(_call: ExtensionCall, next: CallHandler<unknown>): Observable<unknown> {
    return next.handle();
  }
}
