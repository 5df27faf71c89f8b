/** @import { Frame, Obstacle, Pixel } from "./types.js" */

// The palette of the pictures, which readers with any common colour blindness can tell apart.
export const palette = ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"];
export const colors = { ink: "#1d2329", soft: "#66707a", grid: "#e9ecef", solid: "#7c838a", robot: palette[1], goal: palette[2], mover: palette[4] };

/** How near a pointer must be to take hold of a point, in pixels. */
export const reach = 16;

/** Clears a canvas, and fits its pixels to its size on the page.
 * @param {HTMLCanvasElement} canvas */
export function cleared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  fit(canvas);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineJoin = "round";
  pen.font = "11px system-ui, sans-serif";
  return { pen, width, height };
}

/** @param {HTMLCanvasElement} canvas */
export function fit(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio), height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) {
    canvas.width = width;
    canvas.height = height;
  }
}

/** Splits a list into rows, and leaves out those that are not finite.
 * @param {number[]} values @param {number} width */
export function rows(values, width) {
  const all = [];
  for (let i = 0; i + width <= values.length; i += width) all.push(values.slice(i, i + width));
  return all.filter((row) => row.every(Number.isFinite));
}

/** @param {CanvasRenderingContext2D} pen @param {Pixel[]} pixels */
function trace(pen, pixels) {
  pen.beginPath();
  let joined = false;
  for (const [x, y] of pixels) {
    const finite = Number.isFinite(x + y);
    if (finite && joined) pen.lineTo(x, y);
    else if (finite) pen.moveTo(x, y);
    joined = finite;
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Pixel[]} pixels @param {string} color @param {number[]} dashes */
export function line(pen, pixels, color, width = 1, opacity = 1, dashes = []) {
  trace(pen, pixels);
  Object.assign(pen, { strokeStyle: color, lineWidth: width, globalAlpha: opacity });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.globalAlpha = 1;
}

/** @param {CanvasRenderingContext2D} pen @param {Pixel[]} pixels @param {string} color */
export function patch(pen, pixels, color, opacity = 1) {
  trace(pen, pixels);
  Object.assign(pen, { fillStyle: color, globalAlpha: opacity });
  pen.fill();
  pen.globalAlpha = 1;
}

/** @param {CanvasRenderingContext2D} pen @param {Pixel} at @param {number} radius @param {string} color */
export function disc(pen, at, radius, color, opacity = 1) {
  pen.beginPath();
  pen.arc(at[0], at[1], Math.max(0, radius), 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: color, globalAlpha: opacity });
  pen.fill();
  pen.globalAlpha = 1;
}

/** A dot that can be dragged.
 * @param {CanvasRenderingContext2D} pen @param {Pixel} at @param {string} color */
export function handle(pen, at, color) {
  disc(pen, at, 7.5, "#fff");
  disc(pen, at, 5.5, color);
}

/** Draws each particle's path, the heavier the bolder.
 * @param {CanvasRenderingContext2D} pen @param {Frame} frame @param {(points: number[]) => Pixel[]} pixels */
export function particles(pen, frame, pixels) {
  (frame.paths ?? []).forEach(({ weight, points }, i) => {
    line(pen, pixels(points), palette[i % palette.length], 1 + 1.6 * weight, 0.35 + 0.65 * Math.sqrt(weight));
  });
}

/** Where an obstacle's centre is now.
 * @param {Obstacle} obstacle @param {number} index @param {Frame} frame */
export function centreOf(obstacle, index, frame) {
  return (frame.moved?.[index] ?? obstacle.centre).map((x, axis) => x + (obstacle.velocity[axis] ?? 0) * frame.time);
}

/** @param {Pixel} a @param {Pixel} b */
export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** A round distance between grid lines, of which about some number fit in a span.
 * @param {number} span @param {number} count */
export function spacing(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * ([1, 2, 5].find((step) => step * power * count >= span) ?? 10);
}

/** @param {number} low @param {number} high @param {number} count */
export function ticks(low, high, count) {
  const step = spacing(high - low, count), first = Math.ceil(low / step);
  return Array.from({ length: Math.min(100, Math.floor(high / step) - first + 1) || 0 }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

/** @param {number} x */
export const brief = (x) => (x !== 0 && (Math.abs(x) >= 1e5 || Math.abs(x) < 1e-3) ? x.toExponential(1) : String(Number(x.toPrecision(3))));
