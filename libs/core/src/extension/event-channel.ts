/** A reply that is sent piece by piece. Over HTTP these are Server-Sent Events; the envelope follows as `complete`. */
export interface EventChannel {
  /** Sends the headers. From here on the status is 200, whatever happens. */
  open(): void;
  /** `json` is one line of JSON text. `cursor`, which may be any text, lets a caller resume after this event. */
  send(event: string, json: string, cursor?: string): void;
  /** Sends something that readers ignore, to keep proxies from closing an idle connection. */
  heartbeat(): void;
  /** Bytes sent that the reader has not taken yet. */
  readonly buffered: number;
  /** Undefined while the reader keeps up; else a promise of the moment when it has caught up or left. */
  whenReady(): Promise<void> | undefined;
}

/** Takes a streamed call's emissions, after Nest's interceptors and the inner extensions. */
export interface ChunkSink {
  /** Becomes `ctx.cursor`. */
  readonly cursor?: string | undefined;
  /** The method is about to start. Not called if the call is answered before that. */
  open(): void;
  chunk(value: unknown): void;
  /** An async iterable is not asked for more until the promise resolves. */
  whenReady(): Promise<void> | undefined;
}
