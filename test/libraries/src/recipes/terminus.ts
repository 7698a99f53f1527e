import { TerminusModule } from '@nestjs/terminus';
import { ForrstModule } from 'nestjs-forrst';

export const imports = [
  TerminusModule.forRoot({ gracefulShutdownTimeoutMs: 3000 }),
  ForrstModule.forRoot({ shutdownDelay: 3000 }),
];
