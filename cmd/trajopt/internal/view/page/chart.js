/** @import { Pixel } from "./types.js" */
import { brief, colors, line, ticks } from "./canvas.js";

/** Axes in a part of a canvas. */
export class Chart {
  /** It draws the grid, and spans the finite ones among some values.
   * @param {CanvasRenderingContext2D} pen
   * @param {number[]} box left, top, width and height
   * @param {number[]} span of the horizontal axis
   * @param {Iterable<number | null>} values */
  constructor(pen, box, span, values) {
    let low = Infinity, high = -Infinity;
    for (const x of values) {
      if (x !== null && Number.isFinite(x)) [low, high] = [Math.min(low, x), Math.max(high, x)];
    }
    if (low > high) [low, high] = [0, 1];
    const border = 0.08 * (high - low) || 0.1 * Math.abs(low) || 1;
    this.pen = pen;
    this.span = span;
    this.range = [low - border, high + border];
    this.box = [box[0] + 46, box[1] + 4, box[2] - 54, box[3] - 20];
    this.drawGrid();
  }

  drawGrid() {
    const { pen, span, range, box } = this;
    Object.assign(pen, { fillStyle: colors.soft, textAlign: "right", textBaseline: "middle" });
    for (const y of ticks(range[0], range[1], Math.max(3.5, box[3] / 40))) {
      line(pen, [this.pixel(span[0], y), this.pixel(span[1], y)], colors.grid);
      pen.fillText(Math.abs(y) < 1e5 && String(y).length < 8 ? String(y) : brief(y), box[0] - 4, this.pixel(0, y)[1]);
    }
    Object.assign(pen, { textAlign: "center", textBaseline: "top" });
    for (const x of ticks(span[0], span[1], box[2] / 55)) pen.fillText(String(x), this.pixel(x, 0)[0], box[1] + box[3] + 3);
  }

  /** @param {number} x @param {number | null} y @returns {Pixel} */
  pixel(x, y) {
    const { span, range, box } = this;
    return [box[0] + (box[2] * (x - span[0])) / (span[1] - span[0]), box[1] + (box[3] * (range[1] - (y ?? NaN))) / (range[1] - range[0])];
  }

  /** The value at a height on the canvas.
   * @param {number} y */
  valueAt(y) {
    return this.range[1] - ((y - this.box[1]) * (this.range[1] - this.range[0])) / this.box[3];
  }

  /** @param {(number | null)[]} values */
  levels(values, color = colors.solid) {
    for (const y of values) line(this.pen, [this.pixel(this.span[0], y), this.pixel(this.span[1], y)], color, 1, 1, [4, 3]);
  }
}
