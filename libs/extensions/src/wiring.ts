// What the module needs. Users never see it.
import './index';

export { extensionProviders } from './registry';
