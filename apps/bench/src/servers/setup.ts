/** What a contender's process serves. */
export interface ServerSetup {
  kind: 'forrst' | 'controller' | 'trpc' | 'orpc' | 'bare';
  fastify?: boolean;
  /** One global guard and one global interceptor. */
  enhancers?: boolean;
  /** Functions to register beside the measured ones. */
  extraFunctions?: number;
  redisUrl?: string;
  /** Megabytes. */
  heapCap?: number;
}

export interface Vitals {
  /** Bytes of heap and of buffers. */
  memory: number;
  timers: number;
  /** Observables that are subscribed. */
  waiting: number;
  /** Of Node, such as one about too many listeners. */
  warnings: string[];
}
