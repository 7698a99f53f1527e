import { Param, ValidationPipe } from '@nestjs/common';
import { plainToInstance, Transform, Type } from 'class-transformer';
import { IsInt, ValidateNested } from 'class-validator';
import { Args, ForrstFunction, ForrstModule } from 'nestjs-forrst';
import { logs, startApp } from '../support';

const warnings = () => logs.filter(({ level }) => level === 'warn').map(({ text }) => text.split('\n')[0]);

class Line {
  @IsInt() quantity!: number;
}

it('refuses to boot with a generator that is not async', async () => {
  class Rows {
    @ForrstFunction('rows.export')
    *all() {
      yield 1;
    }
  }

  await expect(startApp({ providers: [Rows] })).rejects.toThrow(/^Rows.all: a generator must be async.*"async \*all"/);
});

describe('a warning at boot', () => {
  it('says that no function was found', async () => {
    await startApp();

    expect(warnings()).toEqual(["Found no @ForrstFunction. List its class in a module's providers"]);
  });

  it('names a method that takes @Param()', async () => {
    class Orders {
      @ForrstFunction('orders.get')
      get(@Param('id') id: string) {
        return id;
      }
    }
    await startApp({ providers: [Orders] });

    expect(warnings()).toEqual([expect.stringMatching(/^Orders.get: .*@Param\(\) gets nothing. Use @Args/)]);
  });

  it('names a method that a wrapping decorator has hidden, and not one that a subclass withdraws', async () => {
    const Wrapped: MethodDecorator = (_target, _key, descriptor: PropertyDescriptor) => {
      descriptor.value = () => 'wrapped';
    };
    class Base {
      @Wrapped
      @ForrstFunction('orders.hidden')
      hidden() {}

      @ForrstFunction('orders.served')
      @Wrapped
      served() {}

      @ForrstFunction('orders.withdrawn')
      withdrawn() {}
    }
    class Orders extends Base {
      override withdrawn() {}
    }
    const app = await startApp({ providers: [Orders] });

    expect(warnings()).toEqual([expect.stringMatching(/^Orders.hidden is not served: .* below all others/)]);
    expect((await app.call('orders.served')).result).toBe('wrapped');
  });

  describe('about @ValidateNested() without @Type()', () => {
    class Parcel {
      @ValidateNested({ each: true }) lines!: Line[];
      @ValidateNested() @Type(() => Parcel) inner?: Parcel;
    }
    class Order {
      @ValidateNested() gift!: Line;
      @ValidateNested() @Type(() => Parcel) parcel!: Parcel;
      @ValidateNested() @Transform(({ value }) => plainToInstance(Line, value)) transformed!: Line;
      @ValidateNested() @Type((help) => (help!.object.big ? Parcel : Line)) chosen!: object;
    }
    class Orders {
      @ForrstFunction('orders.create')
      create(@Args() _order: Order) {}
    }
    const named = () => warnings().map((text) => /^Orders.create: (\S+) has @ValidateNested/.exec(text!)?.[1]);

    it('names each such member, at any depth', async () => {
      await startApp({ providers: [Orders] });

      expect(named()).toEqual(['Order.gift', 'Parcel.lines']);
    });

    it('leaves out a member that implicit conversion makes an instance', async () => {
      const pipe = new ValidationPipe({ transformOptions: { enableImplicitConversion: true } });
      const app = await startApp({ providers: [Orders], configure: (nest) => nest.useGlobalPipes(pipe) });

      expect(named()).toEqual(['Parcel.lines']);
      expect((await app.call('orders.create', { gift: {} })).body.errors[0].source.pointer).toBe(
        '/call/arguments/gift/quantity',
      );
    });
  });
});

it('refuses a bare import of ForrstModule, unless forRoot is imported too', async () => {
  await expect(startApp({ options: null, imports: [ForrstModule] })).rejects.toThrow('Import ForrstModule.forRoot()');

  const app = await startApp({ imports: [ForrstModule] });

  expect((await app.call('urn:cline:forrst:fn:ping')).result.status).toBe('healthy');
});
