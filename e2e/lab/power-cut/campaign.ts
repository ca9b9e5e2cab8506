// `npm run test:power-cuts -- [--cuts 1000] [--seed 1] [--share 1] [--without-fsync]`. It exits with 1 if any cut did harm.
import { parseArgs } from 'node:util';
import { runRound, SCENARIOS, type Verdict } from './round';

const { values } = parseArgs({
  options: {
    cuts: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
    share: { type: 'string', default: '1' },
    'without-fsync': { type: 'boolean', default: false },
  },
});
const [wanted, share] = [Number(values.cuts), Number(values.share)];
if (!(wanted > 0 && share > 0 && share <= 1))
  throw new Error('--cuts takes a count, and --share a chance above 0 and up to 1.');

const verdicts: Verdict[] = [];
const count = (list: Verdict[], test: (verdict: Verdict) => unknown) => list.filter(test).length;
const summary = (list: Verdict[]) =>
  `${list.length} cuts: ${count(list, ({ outcome }) => outcome === 'old')} old, ${count(list, ({ outcome }) => outcome === 'new')} new, ` +
  `${count(list, ({ outcome }) => outcome === 'mixed')} mixed; ${count(list, ({ faults }) => faults.some((fault) => fault.endsWith('torn')))} with a torn file; ` +
  `${count(list, ({ faults }) => faults.length)} harmful`;

// Whole turns of every scenario on one disk and on two, so that no part of an update is left out.
for (let round = 0; verdicts.length < wanted || round % (2 * SCENARIOS.length) > 0; round++) {
  const [scenario, disks] = [SCENARIOS[round % SCENARIOS.length]!, round % 2 === 0 ? 1 : 2] as const;
  const start = verdicts.length;
  for await (const verdict of runRound({
    seed: `${values.seed}.${round}`,
    scenario,
    disks,
    share,
    withoutFsync: values['without-fsync'],
  })) {
    verdicts.push(verdict);
    if (verdict.faults.length > 0) console.log(`  after ${verdict.step}: ${verdict.faults.join('; ')}`);
  }
  console.log(`${scenario} on ${disks === 1 ? 'one disk' : 'two disks'}, ${summary(verdicts.slice(start))}`);
}
console.log(`In all, ${summary(verdicts)}`);
process.exitCode = count(verdicts, ({ faults }) => faults.length) > 0 ? 1 : 0;
