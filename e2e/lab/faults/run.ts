// `npm run test:faults -- [seed] [rounds]`
import { runCampaign } from './campaign';

const [seed = 1, rounds = 30] = process.argv.slice(2).map(Number);
if (!Number.isInteger(seed) || !(rounds >= 1 && rounds <= 500))
  throw new Error('Give a whole seed, and 1 to 500 rounds.');
for (const database of ['sqlite', 'postgres'] as const)
  console.log(database, await runCampaign(database, seed, rounds));
