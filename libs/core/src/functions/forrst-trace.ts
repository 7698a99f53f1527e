/** The call's place in a trace: `ctx.get(ForrstTrace)`. Undefined for a call that is not traced. */
export abstract class ForrstTrace {
  abstract readonly traceId: string;
  /** This server's span. */
  abstract readonly spanId: string;
  /** The caller's span. */
  abstract readonly parentSpanId: string | undefined;
  /** The caller's claims: never authorise by them. */
  abstract readonly baggage: Readonly<Record<string, string>> | undefined;
  /** The W3C headers that continue the trace in a further request. */
  abstract readonly headers: { readonly traceparent?: string; readonly tracestate?: string };
}
