import type { Provider } from '@nestjs/common';
import { SimulationExtension } from './simulation.extension';

export const simulationProviders: Provider[] = [SimulationExtension];
