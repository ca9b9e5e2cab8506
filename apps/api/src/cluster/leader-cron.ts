import { Inject } from '@nestjs/common';
import { Cron } from '@nestjs/schedule';
import { Cluster } from './cluster.service';

/** `@Cron` for work that only one hub at a time may do. It gives the class a `cluster` property. */
export function LeaderCron(time: string, name?: string): MethodDecorator {
  return (target, key, descriptor: PropertyDescriptor) => {
    const work = descriptor.value as () => Promise<void>;
    descriptor.value = function (this: { cluster: Cluster }): Promise<void> {
      return this.cluster.asLeader(() => work.call(this));
    };
    Inject(Cluster)(target, 'cluster');
    Cron(time, { name, waitForCompletion: true })(target, key, descriptor);
  };
}
