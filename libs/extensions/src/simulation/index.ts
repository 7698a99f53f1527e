export { Simulate } from './simulate.decorator';
export type { SimulationScenario } from './simulate.decorator';
export type { SimulationSettings } from './simulation.extension';
