import { HttpException } from '@nestjs/common';
import { ServerResponse, type IncomingMessage } from 'node:http';

/** A response with the methods of `real` and no socket. Middleware that ends it has refused the request. */
export function detachedResponse(
  request: IncomingMessage,
  real: ServerResponse,
  onRefusal: (error: HttpException) => void,
): ServerResponse {
  const response = new ServerResponse(request);
  // Express adds its methods by the prototype. That of an HTTP/2 response would not work on this one.
  if (real instanceof ServerResponse) Object.setPrototypeOf(response, Object.getPrototypeOf(real) as object);
  const end = (): ServerResponse => {
    const { statusCode } = response;
    onRefusal(new HttpException('Refused by middleware', statusCode >= 400 ? statusCode : 403));
    return response;
  };
  Object.defineProperty(request, 'res', { value: response, writable: true, configurable: true });
  return Object.assign(response, { end, locals: { ...(real as { locals?: object }).locals } });
}
