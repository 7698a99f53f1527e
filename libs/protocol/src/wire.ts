export const PROTOCOL = Object.freeze({ name: 'forrst', version: '0.1.0' } as const);

export type JsonObject = Record<string, unknown>;

/** How a cancel request treats the work and its caller. */
export type CancelMode = 'killnowait' | 'kill' | 'skip';

export interface RequestEnvelope {
  protocol: { name: 'forrst'; version: string };
  id: string;
  call: { function: string; version?: string; arguments?: JsonObject };
  context?: JsonObject;
  extensions?: RequestExtension[];
}

export interface RequestExtension {
  urn: string;
  options?: JsonObject;
  /** Whether a server that lacks the extension must refuse the call. */
  required?: boolean;
}

export interface ResponseEnvelope<Result = unknown> {
  protocol: { name: 'forrst'; version: string };
  /** Null when the request's id could not be read. */
  id: string | null;
  result: Result | null;
  errors?: ErrorObject[];
  extensions?: ResponseExtension[];
  meta?: JsonObject;
}

export interface ResponseExtension {
  urn: string;
  data?: JsonObject;
}

export interface ErrorObject {
  code: string;
  message: string;
  source?: { pointer: string } | { position: number };
  details?: JsonObject;
}

export interface Progress {
  current: number;
  total?: number;
  message?: string;
}
