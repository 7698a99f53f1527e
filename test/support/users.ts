import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';

/** Takes the user's name from a header. Without one the call is anonymous, and the user "banned" is refused. */
@Injectable()
export class HeaderUserGuard implements CanActivate {
  canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest();
    const name = request.headers['x-user'];
    if (name) request.user = { sub: name };
    return name !== 'banned';
  }
}

export const asUser = (name: string) => ({ headers: { 'x-user': name } });
