import { ClsService, type ClsStore } from 'nestjs-cls';
import { ForrstModule } from 'nestjs-forrst';

export const forrst = ForrstModule.forRootAsync({
  inject: [ClsService],
  useFactory: (cls: ClsService) => ({
    background: {
      capture: () => ({ tenant: cls.get<string>('tenant') }),
      restore: (store: ClsStore, run) => cls.runWith(store, run),
    },
  }),
});
