// Serves a folder to its parent's benchmark, from a process of its own. `?rate=N` holds a reply to N bytes a second.
import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';

async function* throttle(chunks, rate) {
  const start = performance.now();
  let sent = 0;
  for await (const chunk of chunks) {
    await sleep(Math.max(0, start + ((sent += chunk.length) / rate) * 1000 - performance.now()));
    yield chunk;
  }
}

const server = createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  const [path, rate] = [join(process.argv[2], basename(pathname)), Number(searchParams.get('rate'))];
  const file = createReadStream(path, { highWaterMark: rate ? 65_536 : 1_048_576 });
  response.setHeader('content-length', statSync(path).size);
  pipeline(rate ? throttle(file, rate) : file, response).catch(() => undefined);
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit(0));
