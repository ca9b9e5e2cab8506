// Asks for each path in turn for some seconds, and prints the times. A process of its own keeps the fleet's work out of them.
import http from 'node:http';

const { url, token, paths, seconds } = JSON.parse(process.argv[2]);
const options = { agent: new http.Agent({ keepAlive: true }), headers: { authorization: `Bearer ${token}` } };
const times = Object.fromEntries(paths.map((path) => [path, []]));
for (const end = Date.now() + seconds * 1000; Date.now() < end;) {
  for (const path of paths) {
    const start = performance.now();
    const reply = await new Promise((resolve, reject) => http.get(url + path, options, resolve).on('error', reject));
    await reply.toArray();
    if (reply.statusCode !== 200) throw new Error(`${path} answered ${reply.statusCode}.`);
    times[path].push(performance.now() - start);
  }
}
console.log(JSON.stringify(times));
options.agent.destroy();
