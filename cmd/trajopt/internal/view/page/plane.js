/** @import { Drag, Frame, Pixel, Sample, Setup, Stage } from "./types.js" */
import { apart, centreOf, cleared, colors, disc, handle, line, palette, particles, patch, reach, rows, ticks } from "./canvas.js";

/** A world in the plane, from above.
 * @implements {Stage} */
export class Plane {
  hint = "Drag the goal, the robot or an obstacle. Drag elsewhere to pan; scroll to zoom.";

  /** @param {HTMLCanvasElement} canvas @param {Setup} setup @param {Stage | undefined} before @param {() => void} redraw */
  constructor(canvas, setup, before, redraw) {
    const [left, right, bottom, top] = setup.bounds;
    this.canvas = canvas;
    this.setup = setup;
    /** @type {{centre: number[], size: number[]}} */
    this.view = before instanceof Plane ? before.view : { centre: [(left + right) / 2, (bottom + top) / 2], size: [1.12 * (right - left), 1.12 * (top - bottom)] };
    this.outlines = (setup.obstacles ?? []).map((obstacle) => rows(obstacle.outline, 2));
    this.backdrop = new Image();
    this.backdrop.onload = redraw;
    if (setup.backdrop) this.backdrop.src = setup.backdrop;
    this.measure();
  }

  measure() {
    this.middle = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
    this.scale = 2 * Math.min(this.middle[0] / this.view.size[0], this.middle[1] / this.view.size[1]);
  }

  middle = [0, 0];
  scale = 1;

  /** @param {number[]} place @returns {Pixel} */
  pixel(place) {
    return [this.middle[0] + this.scale * (place[0] - this.view.centre[0]), this.middle[1] - this.scale * (place[1] - this.view.centre[1])];
  }

  /** @param {Pixel} at */
  place(at) {
    return [this.view.centre[0] + (at[0] - this.middle[0]) / this.scale, this.view.centre[1] - (at[1] - this.middle[1]) / this.scale];
  }

  /** @param {number[]} points */
  pixels = (points) => rows(points, 2).map((place) => this.pixel(place));

  /** @param {number} index @param {Frame} frame */
  obstacle(index, frame) {
    const obstacle = (this.setup.obstacles ?? [])[index], [x, y] = centreOf(obstacle, index, frame);
    return this.outlines[index].map((corner) => this.pixel([corner[0] + x - obstacle.centre[0], corner[1] + y - obstacle.centre[1]]));
  }

  /** @param {Frame} frame @param {Sample[]} past */
  draw(frame, past) {
    const { pen, width, height } = cleared(this.canvas), { setup } = this;
    this.measure();
    this.drawWorld(pen, [width, height], frame);
    for (const at of this.pixels(frame.seen)) disc(pen, at, 1.2, palette[3]);
    particles(pen, frame, this.pixels);
    line(pen, past.map((sample) => this.pixel(sample.place)), colors.ink, 1.6);
    if (frame.goal.length > 0) {
      disc(pen, this.pixel(frame.goal), setup.tolerance * this.scale, colors.goal, 0.22);
      this.drawHeading(pen, frame.goal, setup.goalYaw, colors.goal);
      handle(pen, this.pixel(frame.goal), colors.goal);
    }
    for (const outline of (frame.outlines ?? []).map(this.pixels)) {
      patch(pen, outline, colors.robot, 0.35);
      line(pen, [...outline, ...outline.slice(0, 1)], colors.robot, 1.5);
    }
    this.drawHeading(pen, frame.place, frame.yaw, colors.robot);
    handle(pen, this.pixel(frame.place), colors.robot);
  }

  /** @param {CanvasRenderingContext2D} pen @param {Pixel} corner @param {Frame} frame */
  drawWorld(pen, corner, frame) {
    const { setup } = this, [left, top] = this.place([0, 0]), [right, bottom] = this.place(corner);
    if (this.backdrop.naturalWidth > 0) {
      const [x0, y0] = this.pixel([setup.bounds[0], setup.bounds[3]]), [x1, y1] = this.pixel([setup.bounds[1], setup.bounds[2]]);
      pen.drawImage(this.backdrop, x0, y0, x1 - x0, y1 - y0);
    }
    Object.assign(pen, { fillStyle: colors.soft, textAlign: "left", textBaseline: "top" });
    for (const x of ticks(left, right, corner[0] / 70)) {
      line(pen, [this.pixel([x, top]), this.pixel([x, bottom])], colors.ink, 1, 0.07);
      pen.fillText(String(x), this.pixel([x, 0])[0] + 3, 3);
    }
    for (const y of ticks(bottom, top, corner[1] / 70)) {
      line(pen, [this.pixel([left, y]), this.pixel([right, y])], colors.ink, 1, 0.07);
      pen.fillText(String(y), 3, this.pixel([0, y])[1] + 3);
    }
    if (setup.walls.length > 0) {
      const [x0, x1, y0, y1] = setup.walls;
      line(pen, this.pixels([x0, y0, x1, y0, x1, y1, x0, y1, x0, y0, x1, y0]), colors.solid, 3);
    }
    line(pen, this.pixels(setup.path), colors.goal, 6, 0.35);
    setup.obstacles?.forEach((obstacle, i) => patch(pen, this.obstacle(i, frame), obstacle.velocity.length > 0 ? colors.mover : colors.solid));
  }

  /** @param {CanvasRenderingContext2D} pen @param {number[]} place @param {number[]} yaw @param {string} color */
  drawHeading(pen, place, yaw, color) {
    const [x, y] = this.pixel(place);
    for (const angle of yaw) line(pen, [[x, y], [x + 22 * Math.cos(angle), y - 22 * Math.sin(angle)]], color, 2.5);
  }

  /** @param {Pixel} at @param {Frame} frame @returns {Drag | null} */
  grab(at, frame) {
    /** @type {(what: string, from: number[], index?: number) => Drag} */
    const dragging = (what, from, index) => {
      const held = this.place(at);
      return (now) => ({ do: what, index, to: this.place(now).map((x, axis) => from[axis] + x - held[axis]) });
    };
    const toRobot = apart(at, this.pixel(frame.place));
    if (this.setup.movableGoal && apart(at, this.pixel(frame.goal)) < Math.min(reach, toRobot + 3)) return dragging("goal", frame.goal);
    if (toRobot < reach || frame.outlines?.some((outline) => contains(this.pixels(outline), at))) return dragging("robot", frame.place);
    const obstacles = this.setup.obstacles ?? [], index = obstacles.findLastIndex((_, i) => contains(this.obstacle(i, frame), at));
    return index < 0 ? null : dragging("obstacle", frame.moved?.[index] ?? obstacles[index].centre, index);
  }

  /** @param {Pixel} from @returns {Drag} */
  moveCamera(from) {
    const held = this.place(from);
    return (at) => {
      this.keep(held, at);
      return null;
    };
  }

  /** @param {number} factor @param {Pixel} at */
  zoom(factor, at) {
    const held = this.place(at);
    this.view.size = this.view.size.map((size) => size / factor);
    this.measure();
    this.keep(held, at);
  }

  /** Pans so that a place is at a pixel.
   * @param {number[]} place @param {Pixel} at */
  keep(place, at) {
    const there = this.place(at);
    this.view.centre = this.view.centre.map((x, axis) => x + place[axis] - there[axis]);
  }
}

/** @param {Pixel[]} corners @param {Pixel} at */
function contains(corners, [x, y]) {
  const crossings = corners.filter(([x0, y0], i) => {
    const [x1, y1] = corners[(i + 1) % corners.length];
    return y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
  });
  return crossings.length % 2 === 1;
}
