export { ForrstClient, ForrstClientError, ForrstTransportError } from '../../client/src';
export { ForrstClientModule, getForrstClientToken, InjectForrstClient } from './forrst-client.module';
export type {
  ForrstClientModuleAsyncOptions,
  ForrstClientModuleOptions,
  ForrstClientOptionsFactory,
} from './forrst-client.module';
