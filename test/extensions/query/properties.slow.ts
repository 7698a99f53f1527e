import { checkProperties } from './properties';

describe.each([1, 2, 3])('random queries from seed %i', (seed) => checkProperties(seed, 400));
