import { Column, Entity, type EntityManager, PrimaryColumn } from 'typeorm';

/** Single facts that every hub needs. */
@Entity('shared_values')
export class SharedValue {
  @PrimaryColumn('text') name!: 'key_check' | 'leader' | 'hub_host_owner' | 'agents_released_at';
  @Column('text') value!: string;
}

export async function readShared(manager: EntityManager, name: SharedValue['name']): Promise<string | null> {
  return (await manager.findOneBy(SharedValue, { name }))?.value ?? null;
}

export async function writeShared(manager: EntityManager, name: SharedValue['name'], value: string): Promise<void> {
  await manager.upsert(SharedValue, { name, value }, ['name']);
}

/** The first to offer a value sets it. Resolves with the one that holds. */
export async function offerShared(manager: EntityManager, name: SharedValue['name'], value: string): Promise<string> {
  await manager.createQueryBuilder().insert().into(SharedValue).values({ name, value }).orIgnore().execute();
  return (await readShared(manager, name)) ?? value;
}
