/** @import { Frame, Quantity, Sample, Setup } from "./types.js" */
import { brief, cleared, colors, line, palette, patch } from "./canvas.js";
import { Chart } from "./chart.js";
import { byId, make } from "./dom.js";

/** @typedef {(past: Sample[], frame: Frame) => void} Painter */

const mostNames = 12, mostOwnCharts = 4, shownSteps = 400;

/** Fills the side with a setup's charts, and returns what draws them.
 * @param {Setup} setup @returns {Painter} */
export function makeCharts(setup) {
  byId("charts").replaceChildren();
  const painters = [
    ...(setup.convergence.length > 0 ? [convergence(setup)] : []),
    overTime(setup, "Cost of a step", setup.terms ?? [], (sample) => sample.costs, [0]),
    ...(setup.beliefs ?? []).map((parameter, k) => belief(setup, parameter, k)),
    ...controls(setup),
    ...(setup.isPlan ? [] : [stepTime(setup)]),
  ];
  return (past, frame) => {
    const shown = setup.isPlan ? past : past.slice(-shownSteps);
    for (const paint of painters) paint(shown, frame);
  };
}

/** @param {string} title @param {string[]} names */
function addFigure(title, names) {
  const keys = names.slice(0, mostNames).map((name, i) => {
    const mark = make("i");
    mark.style.background = palette[i % palette.length];
    return make("span", mark, name);
  });
  const canvas = make("canvas");
  byId("charts").append(make("figure", make("h2", title), canvas, make("figcaption", ...keys)));
  return canvas;
}

/** @param {HTMLCanvasElement} canvas @param {number[]} span @param {(number | null)[]} values */
function chartOn(canvas, span, values) {
  const { pen, width, height } = cleared(canvas);
  return new Chart(pen, [0, 0, width, height], span, values);
}

/** @param {Setup} setup @param {Sample[]} past */
const spanOf = (setup, past) => [(past[0]?.time ?? setup.dt) - setup.dt, Math.max(past.at(-1)?.time ?? 0, 20 * setup.dt)];

/** @param {Setup} setup @param {string} title @param {string[]} names
 * @param {(sample: Sample) => number[]} read @param {(number | null)[]} levels @returns {Painter} */
function overTime(setup, title, names, read, levels) {
  const canvas = addFigure(title, names);
  return (past) => {
    const table = past.map(read), chart = chartOn(canvas, spanOf(setup, past), [...levels, ...table.flat()]);
    chart.levels(levels);
    table[0]?.forEach((_, k) => line(chart.pen, past.map((sample, i) => chart.pixel(sample.time, table[i][k])), palette[k % palette.length]));
  };
}

/** Many controls share one chart, each as a share of its range.
 * @param {Setup} setup */
function controls(setup) {
  const all = setup.controls;
  if (all.length <= mostOwnCharts) {
    return all.map(({ name, unit, limits }, k) => overTime(setup, `Control: ${name}${unit ? ` (${unit})` : ""}`, [], (sample) => [sample.control[k]], limits));
  }
  const limited = all.every(({ limits: [low, high] }) => Number.isFinite(low) && Number.isFinite(high));
  /** @type {(u: number, k: number) => number} */
  const share = (u, k) => {
    const [low, high] = all[k].limits.map(Number);
    return limited ? (2 * u - low - high) / (high - low) : u;
  };
  const title = limited ? "Controls, with their limits as ±1" : "Controls";
  return [overTime(setup, title, all.map(({ name }) => name), (sample) => sample.control.map(share), limited ? [-1, 1] : [])];
}

/** @param {Setup} setup */
const stepTime = (setup) => overTime(setup, `Step time (ms), against a dt of ${brief(1000 * setup.dt)}`, [], (sample) => [Math.min(sample.millis, 3000 * setup.dt)], [0, 1000 * setup.dt]);

/** @param {Setup} setup @param {Quantity} parameter @param {number} k @returns {Painter} */
function belief(setup, parameter, k) {
  const canvas = addFigure(`Belief: ${parameter.name}`, ["mean, ± 2 deviations", "truth"]);
  return (past) => {
    const chart = chartOn(canvas, spanOf(setup, past), parameter.limits);
    /** @param {(estimate: number[]) => number} value */
    const curve = (value) => past.map((sample) => chart.pixel(sample.time, value(sample.beliefs?.[k] ?? [])));
    patch(chart.pen, [...curve(([mean, std]) => mean + 2 * std), ...curve(([mean, std]) => mean - 2 * std).reverse()], palette[0], 0.2);
    line(chart.pen, curve(([, , truth]) => truth), palette[1], 1.5, 1, [4, 3]);
    line(chart.pen, curve(([mean]) => mean), palette[0], 1.5);
  };
}

/** @param {Setup} setup @returns {Painter} */
function convergence({ convergence: costs }) {
  const canvas = addFigure("Least cost of a feasible particle, by iteration", []);
  let least = Infinity;
  const best = costs.map((cost) => (least = Math.min(least, cost ?? Infinity)));
  return (_, frame) => {
    const chart = chartOn(canvas, [0, Math.max(costs.length, 5)], best), curve = best.map((cost, i) => chart.pixel(i, cost));
    line(chart.pen, curve, colors.grid, 1.5);
    line(chart.pen, curve.slice(0, frame.iteration + 1), palette[0], 1.5);
  };
}
