export type { DeadlineSettings } from './deadline.extension';
