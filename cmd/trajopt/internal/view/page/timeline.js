/** @import { Drag, Frame, Pixel, Sample, Setup, Stage } from "./types.js" */
import { apart, cleared, colors, handle, line, particles, reach, rows } from "./canvas.js";
import { Chart } from "./chart.js";

/** The states of a problem that has no place: their past, and then each particle's future.
 * @implements {Stage} */
export class Timeline {
  hint = "Drag an orange dot to change that state, or a green one to change its goal. Time is in seconds.";

  /** @type {Chart[]} */
  charts = [];
  goalTime = 0;

  /** @param {HTMLCanvasElement} canvas @param {Setup} setup */
  constructor(canvas, setup) {
    this.canvas = canvas;
    this.setup = setup;
  }

  /** @param {Frame} frame @param {Sample[]} past */
  draw(frame, past) {
    const { pen, width, height } = cleared(this.canvas), { dt, states, isPlan } = this.setup, count = frame.place.length;
    const futures = (frame.paths ?? []).map((path) => rows(path.points, count));
    const ahead = dt * Math.max(10, ...futures.map((future) => future.length - 1));
    const from = isPlan ? 0 : Math.max(0, frame.time - dt); // The paths begin at the state before the last step.
    const span = isPlan ? [0, 1.03 * ahead] : [Math.max(0, from - 2 * ahead), from + 1.05 * ahead];
    const shown = past.filter((sample) => sample.time >= span[0]), each = (height - 36) / count;
    this.goalTime = span[1];
    this.charts = frame.place.map((now, k) => {
      const values = [now, frame.goal[k], ...shown.map((sample) => sample.place[k]), ...futures.flat().map((place) => place[k])];
      const chart = new Chart(pen, [4, k * each + 20, width - 16, each - 20], span, values);
      Object.assign(pen, { fillStyle: colors.ink, textAlign: "left", textBaseline: "bottom" });
      pen.fillText(states[k].name + (states[k].unit ? ` (${states[k].unit})` : ""), chart.box[0], chart.box[1] - 2);
      chart.levels(states[k].limits.filter((limit) => limit !== null && limit > chart.range[0] && limit < chart.range[1]));
      particles(pen, frame, (points) => rows(points, count).map((place, step) => chart.pixel(from + step * dt, place[k])));
      line(pen, shown.map((sample) => chart.pixel(sample.time, sample.place[k])), colors.ink, 1.6);
      if (k < frame.goal.length) {
        chart.levels([frame.goal[k]], colors.goal);
        handle(pen, chart.pixel(this.goalTime, frame.goal[k]), colors.goal);
      }
      handle(pen, chart.pixel(frame.time, now), colors.robot);
      return chart;
    });
  }

  /** @param {number[]} place */
  pixel(place) {
    return this.charts[0].pixel(this.goalTime, place[0]);
  }

  /** @param {Pixel} at @param {Frame} frame @returns {Drag | null} */
  grab(at, frame) {
    for (const { what, time, values } of [{ what: "robot", time: frame.time, values: frame.place }, { what: "goal", time: this.goalTime, values: frame.goal }]) {
      const k = values.findIndex((value, i) => this.charts[i] && apart(at, this.charts[i].pixel(time, value)) < reach), chart = this.charts[k];
      if (chart) return (now) => ({ do: what, to: values.with(k, chart.valueAt(now[1])) });
    }
    return null;
  }

  /** @returns {Drag} */
  moveCamera() {
    return () => null;
  }

  zoom() {}
}
