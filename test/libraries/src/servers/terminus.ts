import { Controller, Get } from '@nestjs/common';
import { HealthCheckService } from '@nestjs/terminus';
import { imports } from '../recipes/terminus';
import { Both } from '../support/both';
import { listen } from './listen';

@Controller()
class ShopController {
  constructor(private readonly health: HealthCheckService) {}

  @Both('shop.greet')
  greet() {
    return { text: 'Hello' };
  }

  @Get('health')
  check() {
    return this.health.check([]);
  }
}

void listen({
  imports,
  controllers: [ShopController],
  prepare(app) {
    app.enableShutdownHooks();
    // Tells the parent once Nest's listener has begun the shutdown.
    process.once('SIGTERM', () => setImmediate(() => process.send?.('terminating')));
  },
});
