import { Injectable, UnauthorizedException, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { ForrstRequest } from 'nestjs-forrst';

type Role = 'clerk' | 'manager';

/** Stands in for a real identity provider. */
const USERS = new Map<string, { sub: string; role: Role }>([
  ['Bearer clerk-token', { sub: 'clerk-1', role: 'clerk' }],
  ['Bearer manager-token', { sub: 'manager-1', role: 'manager' }],
]);

export const Roles = Reflector.createDecorator<Role[]>();

export function roleOf(request: ForrstRequest): Role | undefined {
  return (request.user as { role: Role } | undefined)?.role;
}

/** An ordinary Nest guard. A function without `@Roles` is open to anonymous callers. */
@Injectable()
export class AuthGuard implements CanActivate {
  constructor(private readonly reflector: Reflector) {}

  canActivate(context: ExecutionContext): boolean {
    const request = context.switchToHttp().getRequest<ForrstRequest>();
    const { authorization } = request.headers;
    const roles = this.reflector.getAllAndOverride<Role[] | undefined>(Roles, [
      context.getHandler(),
      context.getClass(),
    ]);
    if (authorization === undefined && !roles) return true;
    const user = USERS.get(String(authorization));
    if (!user) throw new UnauthorizedException('Send "Authorization: Bearer clerk-token" or "Bearer manager-token"');
    request.user = user;
    return roles?.includes(user.role) ?? true;
  }
}
