import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import puppeteer from "puppeteer-core";

export const trajopt = process.env.TRAJOPT;

export const launch = () => puppeteer.launch({
  executablePath: "/usr/bin/chromium",
  args: ["--no-sandbox", "--enable-unsafe-swiftshader", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});

// serve starts the command on a free port.
export async function serve(...args) {
  const server = spawn(trajopt, ["view", "--port", "0", "--no-open", ...args], { stdio: ["ignore", "pipe", "inherit"] });
  const [address] = await Promise.race([once(createInterface(server.stdout), "line"), once(server, "exit").then(() => Promise.reject(new Error("trajopt ended")))]);
  return { server, address };
}

// visit opens a page, and notes each error in its console and each request that leaves the server.
export async function visit(browser, address, viewport = { width: 1280, height: 760 }) {
  const page = await browser.newPage(), errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.stack));
  page.on("request", (request) => /^(data|blob):/.test(request.url()) || request.url().startsWith(address) || errors.push(request.url()));
  await page.setViewport(viewport);
  await page.goto(address);
  const view = await page.evaluateHandle(async () => (await import("./main.js")).view);
  const read = (f, ...args) => view.evaluate(f, ...args);
  const until = async (f, ...args) => {
    for (const deadline = Date.now() + 60_000; !(await read(f, ...args).catch(() => false)); await sleep(50)) {
      if (Date.now() > deadline) throw new Error(`never true: ${f}; ${await read((v) => [v.frame?.status, v.frame?.place, v.frame?.message])}; ${errors}`);
    }
  };
  const drag = async (from, to) => {
    const box = await (await page.$("#marks")).boundingBox(), [a, b] = await read((v, ...places) => places.map((place) => v.stage.pixel(place)), from, to);
    await page.mouse.move(box.x + a[0], box.y + a[1]);
    await page.mouse.down();
    await page.mouse.move(box.x + b[0], box.y + b[1], { steps: 6 });
    await page.mouse.up();
  };
  await until((v) => v.drawn > 0);
  return { page, errors, read, until, drag };
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
