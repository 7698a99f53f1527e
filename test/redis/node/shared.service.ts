import { Injectable } from '@nestjs/common';
import { Args, AvailableInMaintenance, Cacheable, ForrstCache, ForrstFunction } from 'nestjs-forrst';
import { ForrstMaintenance, Lockable, Quota, RateLimit, Replayable } from 'nestjs-forrst';
import { finish, hold } from './work.service';

@Injectable()
export class SharedService {
  constructor(
    private readonly cache: ForrstCache,
    private readonly maintenance: ForrstMaintenance,
  ) {}

  @RateLimit({ limit: 5, window: 3_600_000 })
  @ForrstFunction('shared.limited')
  limited(@Args('name') name: string) {
    return finish(name);
  }

  @Quota({ name: 'Pages' })
  @ForrstFunction('shared.metered')
  metered(@Args('name') name: string) {
    return finish(name);
  }

  @Lockable()
  @ForrstFunction('shared.locked')
  locked(@Args('name') name: string) {
    return hold(name);
  }

  @Cacheable({ maxAge: 600_000, store: true })
  @ForrstFunction('shared.cached')
  cached(@Args('name') name: string) {
    return finish(name);
  }

  @ForrstFunction('shared.invalidate')
  invalidate() {
    return this.cache.invalidate('shared.cached');
  }

  @Replayable()
  @ForrstFunction('shared.replayable')
  replayable(@Args('name') name: string) {
    return hold(name);
  }

  /** `from` and `to` are milliseconds since the epoch. */
  @AvailableInMaintenance()
  @ForrstFunction('admin.close')
  close({ from, to }: { from?: number; to?: number }) {
    const [startsAt, endsAt] = [from, to].map((time) => (time === undefined ? undefined : new Date(time)));
    return this.maintenance.start({ reason: 'Moving house', startsAt, endsAt });
  }

  @AvailableInMaintenance()
  @ForrstFunction('admin.drain')
  drain({ id, timeout }: { id: string; timeout: number }) {
    return this.maintenance.drain(id, timeout);
  }

  @AvailableInMaintenance()
  @ForrstFunction('admin.open')
  open() {
    return this.maintenance.end();
  }
}
