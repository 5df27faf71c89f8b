/** @import { Pixel } from "./types.js" */

/** @type {(a: number[], b: number[]) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** a + k·b
 * @type {(a: number[], k: number, b: number[]) => number[]} */
export const plus = (a, k, b) => a.map((x, axis) => x + k * b[axis]);

/** @type {(a: number[], b: number[]) => number[]} */
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** It circles a target, with z up. */
export class Camera {
  yaw = -1.1;
  pitch = 0.42;
  size = [1, 1];

  /** @param {number[]} target @param {number} radius of what is to fit */
  constructor(target, radius) {
    this.target = target;
    this.distance = 3.3 * radius;
    this.update([1, 1]);
  }

  right = [1, 0, 0];
  up = [0, 0, 1];
  back = [0, -1, 0];
  eye = [0, 0, 0];
  focal = 1; // in pixels

  /** @param {number[]} size of the canvas */
  update(size) {
    const { yaw, pitch } = this;
    this.size = size;
    this.focal = 1.5 * Math.min(size[0], size[1]);
    this.back = [Math.cos(pitch) * Math.cos(yaw), Math.cos(pitch) * Math.sin(yaw), Math.sin(pitch)];
    this.right = [-Math.sin(yaw), Math.cos(yaw), 0];
    this.up = cross(this.back, this.right);
    this.eye = plus(this.target, this.distance, this.back);
  }

  /** How many pixels a metre is at a place. It is NaN behind the camera.
   * @param {number[]} place */
  scale(place) {
    const depth = -dot(plus(place, -1, this.eye), this.back);
    return depth > 0.02 * this.distance ? this.focal / depth : NaN;
  }

  /** @param {number[]} place @returns {Pixel} */
  pixel(place) {
    const seen = plus(place, -1, this.eye), scale = this.scale(place);
    return [this.size[0] / 2 + scale * dot(seen, this.right), this.size[1] / 2 - scale * dot(seen, this.up)];
  }

  /** The direction from the eye through a pixel.
   * @param {Pixel} at */
  ray(at) {
    return plus(plus(this.back.map((x) => -x), (at[0] - this.size[0] / 2) / this.focal, this.right), (this.size[1] / 2 - at[1]) / this.focal, this.up);
  }

  /** The point under a pixel at the height of a place. Towards the horizon it stays within sight.
   * @param {Pixel} at @param {number[]} place */
  level(at, place) {
    const ray = this.ray(at), along = (place[2] - this.eye[2]) / ray[2], furthest = 4 * this.distance;
    return plus(this.eye, along > 0 ? Math.min(along, furthest) : furthest, ray).with(2, place[2]);
  }
}
