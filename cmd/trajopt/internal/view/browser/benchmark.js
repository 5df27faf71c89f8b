// Measures the frame rate on planar-nav, what an open page does to the control step, and the memory over an hour of simulated time.
import { readFileSync } from "node:fs";
import { launch, serve, sleep, visit } from "./harness.js";

const browser = await launch(), { server, address } = await serve("planar-nav");
const command = (body) => fetch(`${address}command`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
const seconds = 5, rates = [], ratios = [];

// The server keeps the latest steps, so a page that is opened afterwards can read how long those took without one.
const stepTime = (tab, from, to) => tab.read((v, a, b) => v.past.filter(({ time }) => time > a && time < b).map(({ millis }) => millis), from, to).then(median);
for (let round = 0; round < 7; round++) {
  await command({ do: "reset" });
  await command({ do: "play" });
  await sleep(1000 * seconds);
  await command({ do: "pause" });
  const tab = await visit(browser, address), alone = await stepTime(tab, 0.5, seconds - 0.5);
  await command({ do: "reset" });
  await command({ do: "play" });
  const drawn = await tab.read((v) => v.drawn), began = performance.now();
  await sleep(1000 * seconds);
  rates.push((1000 * ((await tab.read((v) => v.drawn)) - drawn)) / (performance.now() - began));
  ratios.push((await stepTime(tab, 0.5, seconds - 0.5)) / alone);
  await tab.page.close();
}
const report = (name, values) => console.log(`${name}: a median ${median(values).toFixed(2)}, from ${values[0].toFixed(2)} to ${values.at(-1).toFixed(2)}`);
report("frames a second", rates);
report("the step with a page, over the step with none", ratios);

const { page, read } = await visit(browser, address);
await command({ do: "speed", value: 0 });
for (const minutes of [5, 20, 40, 60]) {
  while ((await read((v) => v.frame.time)) < 60 * minutes) await sleep(500);
  await (await page.createCDPSession()).send("HeapProfiler.collectGarbage");
  const resident = readFileSync(`/proc/${server.pid}/status`, "utf8").match(/VmRSS:\s*(\d+)/)[1] / 1024, heap = (await page.metrics()).JSHeapUsedSize / 2 ** 20;
  console.log(`after ${minutes} simulated minutes: the command holds ${resident.toFixed(0)} MiB, and the page's heap ${heap.toFixed(1)}`);
}
await browser.close();
server.kill();
