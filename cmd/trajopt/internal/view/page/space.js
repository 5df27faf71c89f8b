/** @import { Drag, Frame, Pixel, Sample, Setup, Stage, Surface } from "./types.js" */
/** @import { Renderer } from "./renderer.js" */
import { Camera, cross, dot, plus } from "./camera.js";
import { apart, centreOf, cleared, colors, disc, handle, line, particles, reach, rows, spacing } from "./canvas.js";

const unturned = [1, 0, 0, 0, 1, 0, 0, 0, 1], robotColor = [1, 0.84, 0.59], shadowColor = [0.82, 0.83, 0.84, 1], obstacleColor = [0.62, 0.65, 0.69, 0.5];

/** An arm or a body. The solids are on one canvas, and the paths and handles on another above it.
 * @implements {Stage} */
export class Space {
  hint = "Drag the goal, the orange dot or an obstacle; with Shift, up and down. Drag elsewhere to turn; scroll to zoom.";

  /** @type {Camera | undefined} */
  camera;
  radius = 1; // of what is framed
  follows = true; // It does not while the robot is dragged, which would then run away from the pointer.

  /** @param {HTMLCanvasElement} canvas @param {Setup} setup @param {Stage | undefined} before @param {Renderer | null} renderer */
  constructor(canvas, setup, before, renderer) {
    this.canvas = canvas;
    this.setup = setup;
    this.renderer = renderer;
    renderer?.forgetMeshes();
    this.parts = (setup.parts ?? []).map((part) => ({ ...part, mesh: renderer?.upload(part) }));
    this.obstacles = (setup.obstacles ?? []).map((obstacle) => ({ ...obstacle, mesh: renderer?.upload(obstacle) }));
    if (before instanceof Space) Object.assign(this, { camera: before.camera, radius: before.radius });
    if (!renderer) this.hint = "This browser has no WebGL, so only the paths are drawn.";
    canvas.onpointerup = () => (this.follows = true);
  }

  /** It frames the robot and the goal at first. Then it follows a robot that travels, and backs away from one that only reaches further.
   * @param {Frame} frame */
  aim(frame) {
    if (!this.camera) {
      const points = [frame.place, ...rows(frame.goal, 3), ...this.parts.flatMap((part) => extremes(part).map((own) => placed(frame.poses?.[part.link] ?? [], own)))];
      const ends = [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => points.reduce((most, point) => end(most, point[axis]), points[0][axis])));
      this.radius = 0.6 * Math.hypot(...plus(ends[1], -1, ends[0])) || 1;
      this.camera = new Camera(plus(ends[0], 0.5, plus(ends[1], -1, ends[0])), this.radius);
    }
    const away = plus(frame.place, -1, this.camera.target), gap = Math.hypot(...away);
    const beyond = this.setup.anchored ? (gap - 0.85 * this.radius) / 2 : gap - (frame.goal.length > 0 ? 0.22 : 0.08) * this.camera.distance;
    if (beyond > 0 && this.follows) {
      const growth = this.setup.anchored ? 1 + beyond / (0.85 * this.radius) : 1;
      this.camera.target = plus(this.camera.target, beyond / gap, away);
      this.camera.distance *= growth;
      this.radius *= growth;
    }
    this.camera.update([this.canvas.clientWidth, this.canvas.clientHeight]);
    return this.camera;
  }

  /** @param {number[]} place @returns {Pixel} */
  pixel(place) {
    return this.camera?.pixel(place) ?? [NaN, NaN];
  }

  /** @param {Frame} frame @param {Sample[]} past */
  draw(frame, past) {
    const camera = this.aim(frame), { pen } = cleared(this.canvas);
    if (this.renderer) this.drawSolids(this.renderer, camera, frame);
    particles(pen, frame, (points) => rows(points, 3).map((place) => camera.pixel(place)));
    line(pen, past.map((sample) => camera.pixel(sample.place)), colors.ink, 1.4, 0.7);
    for (const goal of rows(frame.goal, 3)) {
      line(pen, [camera.pixel(goal), camera.pixel(goal.with(2, this.setup.floor[0] ?? 0))], colors.goal, 1, 0.8, [3, 3]);
      disc(pen, camera.pixel(goal), this.setup.tolerance * camera.scale(goal), colors.goal, 0.22);
      handle(pen, camera.pixel(goal), colors.goal);
    }
    handle(pen, camera.pixel(frame.place), colors.robot);
  }

  /** @param {Renderer} renderer @param {Camera} camera @param {Frame} frame */
  drawSolids(renderer, camera, frame) {
    const poses = frame.poses ?? [], [floor] = this.setup.floor;
    renderer.begin(camera);
    renderer.floor(floor ?? 0, camera.target, 1.5 * camera.distance, spacing(this.radius, 4));
    for (const { mesh, link } of this.parts) {
      if (mesh && floor !== undefined) renderer.draw(mesh, poses[link], shadowColor, { shadowAt: floor });
    }
    for (const { mesh, link, color } of this.parts) {
      if (mesh) renderer.draw(mesh, poses[link], [...(color.length > 0 ? color.map((x) => 0.2 + 0.8 * x) : robotColor), 1]);
    }
    this.obstacles.forEach((obstacle, i) => {
      if (obstacle.mesh) renderer.draw(obstacle.mesh, [...unturned, ...plus(centreOf(obstacle, i, frame), -1, obstacle.centre)], obstacleColor);
    });
  }

  /** @param {Pixel} at @param {Frame} frame @returns {Drag | null} */
  grab(at, frame) {
    const camera = this.aim(frame);
    /** @type {(what: string, to: number[], index?: number) => Drag} */
    const dragging = (what, to, index) => {
      let last = at;
      return (now, upwards) => {
        const lift = (last[1] - now[1]) / camera.scale(to);
        to = upwards || Math.abs(camera.pitch) < 0.1 ? to.with(2, to[2] + (lift || 0)) : plus(plus(to, 1, camera.level(now, to)), -1, camera.level(last, to));
        [last, this.follows] = [now, what !== "robot"];
        return { do: what, index, to };
      };
    };
    const toRobot = apart(at, camera.pixel(frame.place));
    if (this.setup.movableGoal && apart(at, camera.pixel(frame.goal)) < Math.min(reach, toRobot + 3)) return dragging("goal", frame.goal);
    if (toRobot < reach) return dragging("robot", frame.place);
    const depths = this.obstacles.map((obstacle, i) => depthOf(obstacle, plus(plus(camera.eye, -1, centreOf(obstacle, i, frame)), 1, obstacle.centre), camera.ray(at)));
    const nearest = Math.min(...depths), index = depths.indexOf(nearest);
    return nearest < Infinity ? dragging("obstacle", centreOf(this.obstacles[index], index, frame), index) : null;
  }

  /** @param {Pixel} last @returns {Drag} */
  moveCamera(last) {
    return (at) => {
      if (this.camera) {
        this.camera.yaw -= 0.008 * (at[0] - last[0]);
        this.camera.pitch = Math.min(Math.max(this.camera.pitch + 0.008 * (at[1] - last[1]), -0.3), 1.55);
      }
      last = at;
      return null;
    };
  }

  /** @param {number} factor */
  zoom(factor) {
    if (this.camera) this.camera.distance = Math.min(Math.max(this.camera.distance / factor, 0.2 * this.radius), 100 * this.radius);
  }
}

/** @param {number[]} pose @param {number[]} own */
const placed = (pose, own) => [0, 1, 2].map((axis) => pose[axis] * own[0] + pose[3 + axis] * own[1] + pose[6 + axis] * own[2] + pose[9 + axis]);

/** Some points of a surface, which are enough to frame it.
 * @param {Surface} surface */
function extremes({ triangles, balls }) {
  const corners = rows(triangles, 3);
  const ends = rows(balls, 4).flatMap(([x, y, z, radius]) => [[x - radius, y, z - radius], [x + radius, y, z + radius]]);
  return [...corners.filter((_, i) => i % Math.ceil(corners.length / 50) === 0), ...ends];
}

/** How far along a ray a surface is met, or Infinity.
 * @param {Surface} surface @param {number[]} from @param {number[]} ray */
function depthOf({ triangles, balls }, from, ray) {
  let depth = Infinity;
  for (const [x, y, z, radius] of rows(balls, 4)) {
    const towards = plus([x, y, z], -1, from), along = dot(towards, ray) / dot(ray, ray);
    if (along > 0 && Math.hypot(...plus(towards, -along, ray)) < radius) depth = Math.min(depth, along);
  }
  for (let i = 0; i < triangles.length; i += 9) {
    const [a, b, c] = [0, 3, 6].map((k) => plus(triangles.slice(i + k, i + k + 3), -1, from));
    const sides = [dot(ray, cross(a, b)), dot(ray, cross(b, c)), dot(ray, cross(c, a))], along = dot(a, cross(b, c)) / (sides[0] + sides[1] + sides[2]);
    if (along > 0 && (Math.min(...sides) >= 0 || Math.max(...sides) <= 0)) depth = Math.min(depth, along);
  }
  return depth;
}
