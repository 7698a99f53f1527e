export { redisBackend } from './redis-backend';
export type { RedisBackendOptions } from './redis-options';
