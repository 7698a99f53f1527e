export type { PriorityLevel } from './priority-level';
export type { PrioritySettings } from './priority.extension';
