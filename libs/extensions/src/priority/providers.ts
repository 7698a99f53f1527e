import type { Provider } from '@nestjs/common';
import { PriorityExtension } from './priority.extension';

export const priorityProviders: Provider[] = [PriorityExtension];
