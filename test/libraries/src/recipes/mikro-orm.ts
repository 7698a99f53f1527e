import { MikroORM, RequestContext } from '@mikro-orm/core';
import { ForrstModule } from 'nestjs-forrst';

export const forrst = ForrstModule.forRootAsync({
  inject: [MikroORM],
  useFactory: (orm: MikroORM) => ({
    background: { restore: (_captured, run) => RequestContext.create(orm.em, run) },
  }),
});
