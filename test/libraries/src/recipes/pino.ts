import { ForrstModule } from 'nestjs-forrst';
import { PinoLogger } from 'nestjs-pino';
import { storage, Store } from 'nestjs-pino/storage';

export const forrst = ForrstModule.forRoot({
  background: {
    capture: (request) => ({ id: Reflect.get(request, 'id') }),
    restore: (req, run) => storage.run(new Store(PinoLogger.root.child({ req })), run),
  },
});
