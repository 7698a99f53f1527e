export { HttpEndpoint } from './http-endpoint';
