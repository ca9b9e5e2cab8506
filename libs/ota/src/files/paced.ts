import { setImmediate } from 'node:timers/promises';

const ITEMS_PER_TURN = 200;

/** For a loop over a package's entries that does no I/O. It lets requests be answered in between. */
export async function* paced<Item>(items: Iterable<Item>): AsyncIterable<Item> {
  let count = 0;
  for (const item of items) {
    if (++count % ITEMS_PER_TURN === 0) await setImmediate();
    yield item;
  }
}
