import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { launch, serve, sleep, trajopt, visit } from "./harness.js";

const browser = await launch(), folder = mkdtempSync(join(tmpdir(), "view-"));
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

function withPage(name, args, body) {
  test(name, async () => {
    const { server, address } = await serve(...args);
    try {
      const tab = await visit(browser, address);
      await body(tab, address);
      assert.deepEqual(tab.errors, []);
      await tab.page.close();
    } finally {
      server.kill();
    }
  });
}

function saved(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const room = `name: room
robot: {model: unicycle, radius: 0.2, control_limits: [[-1, 2], [-3, 3]]}
start: [0, 0, 0]
goal: {position: [3, 0], tolerance: 0.15}
world: {bounds: [[-1, 5], [-3, 3]], obstacles: [circle: {center: [1.5, 0.1], radius: 0.4}]}
`;

const slide = (page, name, share) => page.$eval(`input[name="${name}"]`, (input, to) => {
  input.value = to * input.max;
  input.dispatchEvent(new Event("input"));
}, share);

withPage("the robot arrives at a dragged goal, and the download runs as it stands", [saved("room.yaml", room)], async ({ page, until, drag }) => {
  await until((v) => v.frame.status === "at the goal");
  await drag([3, 0], [4, 2]);
  await until((v) => Math.hypot(v.frame.place[0] - 4, v.frame.place[1] - 2) < 0.2 && v.frame.status === "at the goal");
  await drag([1.5, 0.1], [1.5, -1.9]);
  await page.click("#pause");
  await page.click("#reset");
  await until((v) => v.frame.time === 0 && v.setup.obstacles[0].centre[1] < -1.8);
  await drag([0, 0], [0, 1]);
  await until((v) => v.frame.place[1] > 0.95);
  await (await browser.target().createCDPSession()).send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: join(folder, "downloads") });
  await page.click("#download");
  const file = join(folder, "downloads", "room.yaml");
  for (let i = 0; i < 200 && !existsSync(file); i++) await sleep(50);
  const { states, success } = JSON.parse(execFileSync(trajopt, ["run", file, "--json", "--no-plots", "--out", join(folder, "out")]));
  assert.ok(success && Math.hypot(states.at(-1)[0] - 4, states.at(-1)[1] - 2) < 0.2 && Math.hypot(states[0][0], states[0][1] - 1) < 0.3);
});

withPage("a broken file shows its line while the last good one runs, and a mended one takes over", [saved("broken.yaml", room)], async ({ page, until, read }) => {
  saved("broken.yaml", room.replace("radius: 0.2", "radios: 0.2"));
  await until((v) => v.frame.message.includes("broken.yaml:2"));
  await until((v, then) => v.frame.time > then + 0.3, await read((v) => v.frame.time));
  assert.match(await page.$eval("#message", (p) => (p.hidden ? "" : p.textContent)), /radios/);
  const markup = "<img src=x onerror=alert(1)>";
  saved("broken.yaml", room.replace("[3, 0]", "[4, -2]").replace("name: room", `name: "${markup}"`));
  await until((v) => v.frame.message === "" && v.frame.goal[1] === -2 && document.title.startsWith("<img"));
  assert.deepEqual(await page.evaluate(() => [document.querySelector("h1").textContent, document.images.length]), [markup, 0]);
});

withPage("sliders, the planner, pause, step and reset take effect, and a new tab picks up", ["unknown-pendulum"], async ({ page, until, read }, address) => {
  const name = await read((v) => v.setup.beliefs[0].name), top = await read((v) => v.setup.beliefs[0].limits[1]);
  await slide(page, `Parameters: ${name}`, 1);
  await until((v, truth) => v.past.at(-1).beliefs[0][2] === truth && v.setup.run === 0, top);
  await slide(page, "Planner: horizon", 0.25);
  await until((v) => v.setup.run === 1 && v.frame.paths[0].points.length === 2 * (1 + v.frame.sliders.find((s) => s.name === "horizon").value));
  await page.select("#planner", "mppi");
  await until((v) => v.setup.planner === "mppi" && v.frame.paths.length === 1);
  await page.click("#pause");
  await until((v) => v.frame.paused);
  const then = await read((v) => v.frame.time);
  await page.click("#step");
  await until((v, before) => Math.abs(v.frame.time - before - v.setup.dt) < 1e-9, then);
  const other = await visit(browser, address);
  assert.equal(await other.read((v) => v.past.length), await read((v) => v.past.length));
  await other.page.close();
  await page.click("#reset");
  await until((v) => v.frame.time === 0);
});

withPage("a plan converges, and is made again for a dragged goal", ["two-gaussians", "--planner", "svtrajopt"], async ({ until, read, drag }) => {
  await until((v) => v.frame.status === "iterating" && v.frame.paths.length > 1);
  await until((v) => v.frame.iteration > 5 && v.frame.time > 0);
  const goal = await read((v) => v.frame.goal), to = [goal[0] - 1, goal[1]];
  await drag(goal, to);
  await until((v, [x, y]) => v.setup.run > 0 && Math.hypot(v.frame.place[0] - x, v.frame.place[1] - y) < 0.4, to);
});

withPage("a body is drawn in space, turns and zooms, and walks to a dragged goal", ["quadruped"], async ({ page, until, read, drag }) => {
  await page.click("#pause");
  await until((v) => v.frame.paused);
  const before = await read((v) => [v.stage.camera.yaw, v.stage.camera.distance]);
  await page.mouse.move(60, 120);
  await page.mouse.down();
  await page.mouse.move(120, 130);
  await page.mouse.up();
  await page.mouse.wheel({ deltaY: 100 });
  await until((v, [yaw, distance]) => v.stage.camera.yaw < yaw && v.stage.camera.distance > distance, before);
  const blue = await read((v) => {
    const { gl } = v.stage.renderer, pixels = new Uint8Array(4 * gl.drawingBufferWidth * gl.drawingBufferHeight);
    v.stage.draw(v.frame, v.past);
    gl.readPixels(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    return pixels.filter((red, i) => i % 4 === 0 && pixels[i + 2] > red + 50).length;
  });
  assert.ok(blue > 1000, `${blue} pixels have the trunk's colour`);
  await drag(await read((v) => v.frame.goal), [0.3, -0.5, 0.28]);
  await page.click("#pause");
  await until((v) => v.frame.status === "at the goal" && v.frame.place[1] < -0.3);
});
