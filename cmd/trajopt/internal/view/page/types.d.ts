// What the server sends, as messages.go, scenery.go and sliders.go define it. A value that is not finite arrives as null.

export interface Quantity { name: string; unit: string; limits: (number | null)[] }
export interface Surface { triangles: number[]; balls: number[] }
export interface Obstacle extends Surface { centre: number[]; velocity: number[]; outline: number[] }
export interface Part extends Surface { link: number; color: number[] }
export interface Slider { group: string; name: string; low: number; high: number; value: number; whole: boolean; isFactor: boolean }
export interface Sample { time: number; place: number[]; control: number[]; costs: number[]; millis: number; beliefs?: number[][] }

export interface Setup {
  name: string; run: number; dt: number; planner: string; planners: string[]; warnings?: string[];
  terms?: string[]; states: Quantity[]; controls: Quantity[]; beliefs?: Quantity[];
  isPlan: boolean; convergence: (number | null)[]; movableGoal: boolean;
  kind: "plane" | "space" | "time"; tolerance: number; obstacles?: Obstacle[];
  bounds: number[]; backdrop?: string; walls: number[]; path: number[]; goalYaw: number[];
  parts?: Part[]; floor: number[]; anchored: boolean;
}

export interface Frame {
  place: number[]; yaw: number[]; outlines?: number[][]; poses?: number[][];
  time: number; iteration: number; status: string; message: string; paused: boolean; busy: boolean; speed: number;
  goal: number[]; moved: Record<number, number[]> | null; sliders?: Slider[];
  paths?: { weight: number; points: number[] }[]; seen: number[]; samples?: Sample[];
}

export interface Command { do: string; name?: string; group?: string; value?: number; index?: number; to?: number[] }

// The page's own.

/** A place on the canvas, in CSS pixels. */
export type Pixel = [number, number];

/** Called as a drag goes on. It returns what to ask of the server, or null if it only moves the camera. */
export type Drag = (at: Pixel, upwards: boolean) => Command | null;

/** One way to show a scene. */
export interface Stage {
  hint: string;
  draw(frame: Frame, past: Sample[]): void;
  pixel(place: number[]): Pixel;
  grab(at: Pixel, frame: Frame): Drag | null;
  moveCamera(from: Pixel): Drag;
  zoom(factor: number, at: Pixel): void;
}
