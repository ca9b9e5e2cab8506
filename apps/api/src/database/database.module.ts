import { type DynamicModule, Module } from '@nestjs/common';
import { Settings } from '../settings/settings';
import type { Entities } from './data-source';
import { Database } from './database';

@Module({})
export class DatabaseModule {
  static with(entities: Entities): DynamicModule {
    const useFactory = (settings: Settings): Database => new Database(settings, entities);
    return {
      module: DatabaseModule,
      global: true,
      providers: [{ provide: Database, inject: [Settings], useFactory }],
      exports: [Database],
    };
  }
}
