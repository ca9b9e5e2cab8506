// `npm run bench` runs every benchmark; `npm run bench -- list` runs the ones named.
import { cpus } from 'node:os';
import { benchApt } from './apt';
import { benchBackupMemory, benchBackupSpeed, benchLargeIndex } from './backup';
import { benchCachedList } from './cached-list';
import { benchIdleAgent } from './idle-agent';
import type { Figure } from './measure';
import { benchOtaMemory, benchOtaSlowLink, benchOtaSpeed } from './ota';
import { benchRefresh } from './refresh';
import { benchScale } from './scale';

const BENCHMARKS: Record<string, () => Promise<Figure[]> | AsyncIterable<Figure>> = {
  list: benchCachedList,
  refresh: benchRefresh,
  agent: benchIdleAgent,
  apt: benchApt,
  'ota-speed': benchOtaSpeed,
  'ota-memory': benchOtaMemory,
  'ota-slow-link': benchOtaSlowLink,
  'backup-speed': benchBackupSpeed,
  'backup-memory': benchBackupMemory,
  'backup-index': benchLargeIndex,
  'scale-sqlite': () => benchScale('SQLite'),
  'scale-postgres': () => benchScale('PostgreSQL'),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !(name in BENCHMARKS));
if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);

console.log(
  `${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}\n\n| What | Measured | Target |\n| --- | --- | --- |`,
);
for (const name of names) {
  for await (const { what, value, target, isMet } of await BENCHMARKS[name]!()) {
    console.log(`| ${what} | ${value} | ${target ? `${target}: ${isMet ? 'met' : 'MISSED'}` : ''} |`);
  }
}
