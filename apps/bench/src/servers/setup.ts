export type Microservice = { transport: 'tcp' | 'grpc'; port: number } | { transport: 'rmq'; url: string };

/** What a contender's process serves. */
export interface ServerSetup {
  kind: 'forrst' | 'controller' | 'trpc' | 'orpc' | 'bare';
  fastify?: boolean;
  /** One global guard and one global interceptor. */
  enhancers?: boolean;
  /** Functions to register beside the measured ones. */
  extraFunctions?: number;
  redisUrl?: string;
  /** Forrst's other transports. */
  socketPort?: number;
  amqpUrl?: string;
  /** One of Nest's own transports, served beside `kind`. */
  microservice?: Microservice;
  /** A memory backend that other nodes could share, so that tokens are written to it as they are to Redis. */
  sharedBackend?: boolean;
  /** The header `x-user` says who calls. */
  users?: boolean;
  /** Megabytes. */
  heapCap?: number;
}

export interface Vitals {
  /** Bytes of heap and of buffers. */
  memory: number;
  timers: number;
  /** On the process, the server, and the connection that has the most. */
  listeners: number;
  /** Observables that are subscribed. */
  waiting: number;
  /** Of Node, such as one about too many listeners. */
  warnings: string[];
}
