import DataLoader from 'dataloader';
import pLimit from 'p-limit';

const GATHER_MS = 10;
const MAX_BATCH = 100;

/**
 * Gathers the calls of a few milliseconds into one, which answers each item in order. A fleet that connects at once
 * then costs a few statements for each hundred hosts. Never call the result inside a transaction.
 */
export function batched<Item, Result>(work: (items: Item[]) => Promise<Result[]>): (item: Item) => Promise<Result> {
  const turn = pLimit(1);
  const loader = new DataLoader<Item, Result>((items) => turn(work, [...items]), {
    cache: false,
    maxBatchSize: MAX_BATCH,
    // While one batch is at work, the next one fills.
    batchScheduleFn: (dispatch) => setTimeout(() => void turn(dispatch), GATHER_MS),
  });
  return (item) => loader.load(item);
}
