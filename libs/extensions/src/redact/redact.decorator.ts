import { SetMetadata } from '@nestjs/common';
import type { RedactFields } from './field-rules';

export interface RedactOptions {
  fields?: RedactFields;
  /** For a caller who does not declare the extension. Default `full`. */
  mode?: 'full' | 'partial';
  /** A name to report, such as `pci_dss`. */
  policy?: string;
  /** Nobody may use mode `none`. */
  required?: boolean;
}

export const REDACT_METADATA = 'forrst:redact';

/** Masks fields in all that a function answers. Those of the module, the class and the method add up. */
export function Redact(options: RedactOptions): MethodDecorator & ClassDecorator {
  return SetMetadata(REDACT_METADATA, options);
}
