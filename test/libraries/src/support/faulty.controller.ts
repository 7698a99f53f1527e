import { Body, Controller, NotFoundException, UseGuards, type CanActivate } from '@nestjs/common';
import { IsEmail } from 'class-validator';
import { AsyncOperation, ForrstError, ForrstFunction } from 'nestjs-forrst';
import { Both } from './both';

class SignUpDto {
  @IsEmail() email: string;
}

class CrashingGuard implements CanActivate {
  canActivate(): boolean {
    throw new TypeError('The guard broke');
  }
}

/** Each way to fail that monitoring must tell apart. */
@Controller()
export class FaultyController {
  @AsyncOperation()
  @Both('shop.join')
  join(@Body() { email }: SignUpDto) {
    return { email };
  }

  @Both('shop.find')
  find() {
    throw new NotFoundException('There is no such order');
  }

  @ForrstFunction('shop.refuse')
  refuse() {
    throw new ForrstError('CONFLICT', 'The order has shipped');
  }

  @AsyncOperation()
  @Both('shop.crash')
  async crash() {
    await Promise.resolve();
    throw new TypeError('The method broke');
  }

  @UseGuards(CrashingGuard)
  @Both('shop.guarded')
  guarded() {}
}
