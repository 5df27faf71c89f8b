/** @import { Surface } from "./types.js" */
/** @import { Camera } from "./camera.js" */
import { cross, plus } from "./camera.js";
import { fit, rows } from "./canvas.js";

const vertexShader = `
attribute vec3 position, normal;
uniform mat3 turn, view;
uniform vec3 shift, eye;
uniform vec4 lens; // the two scales, and the nearest and the furthest depth
uniform vec2 flatten; // 1 and the floor's height, for a shadow
varying vec3 facing, world;
void main() {
  world = turn * position + shift;
  world.z = mix(world.z, flatten.y, flatten.x);
  facing = (turn * normal) * view;
  vec3 seen = (world - eye) * view;
  gl_Position = vec4(lens.xy * seen.xy, (-seen.z * (lens.w + lens.z) - 2.0 * lens.w * lens.z) / (lens.w - lens.z), -seen.z);
}`;

const fragmentShader = `
precision highp float;
uniform vec4 color;
uniform float lit;
uniform vec4 tiles; // their size, or 0; the middle of the floor; and how far it reaches
varying vec3 facing, world;
void main() {
  vec3 shade = color.rgb * mix(1.0, 0.55 + 0.45 * abs(dot(normalize(facing), vec3(-0.35, 0.55, 0.76))), lit);
  if (tiles.x > 0.0) {
    float dark = mod(floor(world.x / tiles.x) + floor(world.y / tiles.x), 2.0);
    shade = vec3(1.0 - (0.025 + 0.045 * dark) * (1.0 - smoothstep(0.3, 1.0, distance(world.xy, tiles.yz) / tiles.w)));
  }
  gl_FragColor = vec4(shade, color.a);
}`;

/** @typedef {{buffer: WebGLBuffer, count: number}} Mesh */

/** Draws lit meshes. A pose is three axes and a position. */
export class Renderer {
  /** @type {Mesh[]} */
  meshes = [];

  /** @param {WebGLRenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.program = gl.createProgram();
    for (const [kind, source] of /** @type {const} */ ([[gl.VERTEX_SHADER, vertexShader], [gl.FRAGMENT_SHADER, fragmentShader]])) {
      const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    ["position", "normal"].forEach((name, i) => {
      gl.bindAttribLocation(this.program, i, name);
      gl.enableVertexAttribArray(i);
    });
    gl.linkProgram(this.program);
    gl.useProgram(this.program);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
    const names = ["turn", "view", "shift", "eye", "lens", "flatten", "color", "lit", "tiles"];
    this.at = Object.fromEntries(names.map((name) => [name, gl.getUniformLocation(this.program, name)]));
    this.square = this.upload({ triangles: [-1, -1, 0, 1, -1, 0, 1, 1, 0, -1, -1, 0, 1, 1, 0, -1, 1, 0], balls: [] });
    this.meshes = [];
  }

  forgetMeshes() {
    for (const mesh of this.meshes.splice(0)) this.gl.deleteBuffer(mesh.buffer);
  }

  /** @param {Surface} surface @returns {Mesh} */
  upload(surface) {
    const { gl } = this, data = new Float32Array(vertices(surface)), mesh = { buffer: gl.createBuffer(), count: data.length / 6 };
    gl.bindBuffer(gl.ARRAY_BUFFER, mesh.buffer);
    gl.bufferData(gl.ARRAY_BUFFER, data, gl.STATIC_DRAW);
    this.meshes.push(mesh);
    return mesh;
  }

  /** @param {Camera} camera */
  begin(camera) {
    const { gl, at } = this, canvas = /** @type {HTMLCanvasElement} */ (gl.canvas);
    fit(canvas);
    gl.viewport(0, 0, canvas.width, canvas.height);
    gl.clearColor(1, 1, 1, 1);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    gl.uniformMatrix3fv(at.view, false, [...camera.right, ...camera.up, ...camera.back]);
    gl.uniform3fv(at.eye, camera.eye);
    gl.uniform4f(at.lens, (2 * camera.focal) / camera.size[0], (2 * camera.focal) / camera.size[1], 0.02 * camera.distance, 50 * camera.distance);
  }

  /** A floor, a shadow and whatever is see-through hide nothing that is drawn later.
   * @param {Mesh} mesh @param {number[]} pose @param {number[]} color with its opacity
   * @param {{shadowAt?: number, tiles?: number[]}} style */
  draw(mesh, pose, color, { shadowAt, tiles } = {}) {
    const { gl, at } = this, flat = shadowAt !== undefined || tiles !== undefined;
    gl.depthMask(!flat && color[3] === 1);
    gl.uniformMatrix3fv(at.turn, false, pose.slice(0, 9));
    gl.uniform3fv(at.shift, pose.slice(9));
    gl.uniform4fv(at.color, color);
    gl.uniform1f(at.lit, flat ? 0 : 1);
    gl.uniform2f(at.flatten, shadowAt === undefined ? 0 : 1, shadowAt ?? 0);
    gl.uniform4fv(at.tiles, tiles ?? [0, 0, 0, 0]);
    gl.bindBuffer(gl.ARRAY_BUFFER, mesh.buffer);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 24, 0);
    gl.vertexAttribPointer(1, 3, gl.FLOAT, false, 24, 12);
    gl.drawArrays(gl.TRIANGLES, 0, mesh.count);
  }

  /** @param {number} height @param {number[]} middle @param {number} radius @param {number} tile */
  floor(height, [x, y], radius, tile) {
    this.draw(this.square, [radius, 0, 0, 0, radius, 0, 0, 0, 1, x, y, height], [1, 1, 1, 1], { tiles: [tile, x, y, radius] });
  }
}

/** A position and a normal for each corner of each triangle. The more balls, the coarser they are.
 * @param {Surface} surface */
function vertices({ triangles, balls }) {
  const all = [];
  for (const corners of rows(triangles, 9)) {
    const [a, b, c] = rows(corners, 3), normal = cross(plus(b, -1, a), plus(c, -1, a)), size = Math.hypot(...normal) || 1;
    for (const corner of [a, b, c]) all.push(...corner, ...normal.map((x) => x / size));
  }
  const rings = balls.length > 400 ? 2 : 10, normals = [];
  for (let ring = 0; ring < rings; ring++) {
    for (let side = 0; side < 2 * rings; side++) {
      for (const [down, round] of [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]]) {
        const polar = (Math.PI * (ring + down)) / rings, azimuth = (Math.PI * (side + round)) / rings;
        normals.push([Math.sin(polar) * Math.cos(azimuth), Math.sin(polar) * Math.sin(azimuth), Math.cos(polar)]);
      }
    }
  }
  for (const [x, y, z, radius] of rows(balls, 4)) {
    for (const normal of normals) all.push(...plus([x, y, z], radius, normal), ...normal);
  }
  return all;
}
