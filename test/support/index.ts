export { captureLogs, logs, PLATFORMS, startApp, useApp } from './test-app';
export type { AppSetup, Platform, TestApp } from './test-app';
export { Latch, until } from './waiting';
export { asUser, HeaderUserGuard } from './users';
export { CANCEL, caller, envelope, ext } from './wire';
export type { CallOptions, Caller, EventStream, Reply } from './wire';
export { probe } from './probe';
export { activeTimers, survivorsOf, warningsDuring } from './process';
