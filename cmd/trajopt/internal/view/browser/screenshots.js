// Saves pictures of some scenarios, in a wide and a narrow window: screenshots.js FOLDER SCENARIO...
import { basename, join } from "node:path";
import { launch, serve, visit } from "./harness.js";

const [folder, ...scenarios] = process.argv.slice(2), browser = await launch();
for (const scenario of scenarios) {
  const { server, address } = await serve(...scenario.split(" ")), { page, until, errors } = await visit(browser, address);
  await until((v) => v.frame.time > 1.5 || v.frame.paused || (v.setup.isPlan && v.frame.time > 0.7));
  await page.click("#pause");
  for (const [name, width, height] of [["wide", 1280, 760], ["narrow", 400, 800]]) {
    await page.setViewport({ width, height });
    await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 500)));
    await page.screenshot({ path: join(folder, `${basename(scenario.split(" ")[0], ".yaml")}-${name}.png`) });
  }
  console.log(scenario, ...errors);
  await page.close();
  server.kill();
}
await browser.close();
