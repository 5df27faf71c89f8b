/** @import { Command, Drag, Frame, Pixel, Sample, Setup, Stage } from "./types.js" */
import { byId, make, write } from "./dom.js";
import { makeCharts } from "./panel.js";
import { Plane } from "./plane.js";
import { Renderer } from "./renderer.js";
import { Sliders } from "./sliders.js";
import { Space } from "./space.js";
import { Timeline } from "./timeline.js";

const keptSamples = 1200, chartInterval = 100; // in milliseconds
const marks = /** @type {HTMLCanvasElement} */ (byId("marks")), solids = /** @type {HTMLCanvasElement} */ (byId("solids"));
const planner = /** @type {HTMLSelectElement} */ (byId("planner")), speed = /** @type {HTMLSelectElement} */ (byId("speed"));

/** What is shown. It is exported for the browser's console, and for the tests.
 * @type {{setup?: Setup, frame?: Frame, stage?: Stage, past: Sample[], drawn: number}} */
export const view = { past: [], drawn: 0 };

/** @type {Renderer | null | undefined} */
let renderer;
/** @type {ReturnType<typeof makeCharts> | undefined} */
let paintCharts;
let asked = false, chartsAsked = false;

/** Commands that wait their turn. A newer place of the same thing replaces an older one.
 * @type {Map<string, Command>} */
const queue = new Map();
let sending = false;

/** @param {Command} command */
async function send(command) {
  queue.set(JSON.stringify([command.do, command.group, command.index, command.do === "step" ? performance.now() : command.name]), command);
  if (sending) return;
  sending = true;
  for (const [key, next] of queue) {
    queue.delete(key);
    await fetch("command", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(next) }).catch(showLost);
  }
  sending = false;
}

const sliders = new Sliders(send);

function showLost() {
  Object.assign(byId("status"), { textContent: "not connected", className: "bad" });
}

/** @param {string} text */
function showMessage(text) {
  write(byId("message"), text);
  byId("message").hidden = !text;
}

/** @param {Setup} setup */
function makeStage(setup) {
  const before = view.setup?.name === setup.name ? view.stage : undefined; // It keeps its camera.
  solids.hidden = setup.kind !== "space";
  if (setup.kind === "plane") return new Plane(marks, setup, before, redraw);
  if (setup.kind === "time") return new Timeline(marks, setup);
  if (renderer === undefined) {
    const gl = solids.getContext("webgl", { alpha: false });
    renderer = gl && new Renderer(gl);
  }
  return new Space(marks, setup, before, renderer);
}

/** @param {Setup} setup */
function takeSetup(setup) {
  const stage = makeStage(setup);
  Object.assign(view, { setup, stage, frame: undefined, past: [] });
  document.title = `${setup.name} · trajopt view`;
  write(byId("name"), setup.name);
  write(byId("hint"), stage.hint);
  planner.replaceChildren(...setup.planners.map((name) => new Option(name, name, false, name === setup.planner)));
  byId("warnings").replaceChildren(...(setup.warnings ?? []).map((warning) => make("li", warning)));
  paintCharts = makeCharts(setup);
}

/** @param {Frame} frame */
function takeFrame(frame) {
  view.frame = frame;
  view.past = view.past.concat(frame.samples ?? []).slice(-keptSamples);
  redraw();
}

function redraw() {
  if (!asked) requestAnimationFrame(draw);
  if (!chartsAsked) setTimeout(drawCharts, chartInterval);
  asked = chartsAsked = true;
}

function drawCharts() {
  chartsAsked = false;
  if (view.frame && !document.hidden) paintCharts?.(view.past, view.frame);
}

function draw() {
  const { setup, frame, stage, past } = view;
  asked = false;
  if (!setup || !frame || !stage) return;
  stage.draw(frame, past);
  view.drawn++;
  write(byId("status"), frame.busy ? "working…" : frame.status);
  byId("status").className = frame.busy || /ready|running|iterating/.test(frame.status) ? "" : /^(at the goal|reached|completed)$/.test(frame.status) ? "good" : "bad";
  write(byId("clock"), (setup.isPlan ? `iteration ${frame.iteration} · ` : "") + `t = ${frame.time.toFixed(2)} s`);
  write(byId("pause"), frame.paused ? "Play" : "Pause");
  if (document.activeElement !== speed) speed.value = String(frame.speed);
  if (document.activeElement !== planner && !frame.busy) planner.value = setup.planner;
  showMessage(frame.message);
  sliders.show(frame.sliders ?? []);
}

async function download() {
  const response = await fetch("scenario.yaml");
  if (!response.ok) return alert(await response.text());
  const href = URL.createObjectURL(await response.blob());
  Object.assign(make("a"), { href, download: `${view.setup?.name}.yaml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

/** @type {Drag | null} */
let drag = null;

/** @type {(event: MouseEvent) => Pixel} */
const pixelOf = (event) => [event.offsetX, event.offsetY];

marks.addEventListener("pointerdown", (event) => {
  if (!view.stage || !view.frame) return;
  drag = view.stage.grab(pixelOf(event), view.frame) ?? view.stage.moveCamera(pixelOf(event));
  marks.setPointerCapture(event.pointerId);
});
marks.addEventListener("pointermove", (event) => {
  if (!drag) {
    marks.style.cursor = view.frame && view.stage?.grab(pixelOf(event), view.frame) ? "grab" : "";
    return;
  }
  const command = drag(pixelOf(event), event.shiftKey);
  if (command) send(command);
  redraw();
});
marks.addEventListener("lostpointercapture", () => (drag = null));
marks.addEventListener("wheel", (event) => {
  event.preventDefault();
  view.stage?.zoom(Math.exp(-0.0015 * Math.min(Math.max(event.deltaY, -200), 200)), pixelOf(event));
  redraw();
}, { passive: false });

byId("pause").onclick = () => send({ do: view.frame?.paused ? "play" : "pause" });
byId("step").onclick = () => send({ do: "step" });
byId("reset").onclick = () => send({ do: "reset" });
byId("download").onclick = () => download().catch(showLost);
speed.onchange = () => send({ do: "speed", value: Number(speed.value) });
planner.onchange = () => send({ do: "planner", name: planner.value });
addEventListener("resize", redraw);
addEventListener("keydown", (event) => {
  const button = { " ": "pause", ArrowRight: "step", r: "reset" }[event.key];
  if (!button || event.target !== document.body || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  byId(button).click();
});

const events = new EventSource("events");
events.addEventListener("setup", (event) => takeSetup(JSON.parse(event.data)));
events.addEventListener("frame", (event) => takeFrame(JSON.parse(event.data)));
events.addEventListener("error", showLost);
