import { register } from '../registry';
import { SimulationExtension, type SimulationSettings } from './simulation.extension';

export { Simulate } from './simulate.decorator';
export type { SimulationScenario } from './simulate.decorator';
export type { SimulationSettings } from './simulation.extension';

declare module '../registry' {
  interface ExtensionSettings {
    simulation?: SimulationSettings | boolean;
  }
}

register(SimulationExtension);
