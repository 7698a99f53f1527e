import { checkProperties } from './properties';

describe('random queries', () => checkProperties(6, 60));
