export { FakeForrstContext } from './fake-context';
export type { FakeContextOptions } from './fake-context';
export { createTestClient } from './test-client';
export type { TestClientOptions } from './test-client';
