/** @import { Command, Slider } from "./types.js" */
import { brief } from "./canvas.js";
import { byId, make, write } from "./dom.js";

const notches = 1000;

/** The sliders on the page. They are made again only if the list changes, since a compilation must not take one from under the pointer. */
export class Sliders {
  layout = "";

  /** @type {((slider: Slider) => void)[]} */
  updates = [];

  /** @param {(command: Command) => void} send */
  constructor(send) {
    this.send = send;
  }

  /** @param {Slider[]} all */
  show(all) {
    const layout = JSON.stringify(all.map(({ group, name, low, high }) => [group, name, low, high]));
    if (layout !== this.layout) {
      this.layout = layout;
      byId("sliders").replaceChildren();
      this.updates = all.map((slider, i) => this.add(slider, slider.group !== all[i - 1]?.group));
    }
    all.forEach((slider, i) => this.updates[i](slider));
  }

  /** @param {Slider} slider @param {boolean} first of its group */
  add({ group, name, low, high, whole, isFactor }, first) {
    const [there, back] = low > 0 ? [Math.log, Math.exp] : [Number, Number], span = there(high) - there(low);
    const input = Object.assign(make("input"), { type: "range", max: notches, name: `${group}: ${name}` }), output = make("output");
    let touched = -Infinity;
    input.oninput = () => {
      const value = back(there(low) + (span * input.valueAsNumber) / notches);
      touched = performance.now();
      this.send({ do: "slide", group, name, value: Math.min(Math.max(whole ? Math.round(value) : Number(value.toPrecision(3)), low), high) });
    };
    byId("sliders").append(...(first ? [make("h2", group)] : []), Object.assign(make("label", make("span", name), input, output), { title: name }));
    return (/** @type {Slider} */ { value }) => {
      write(output, (isFactor ? "× " : "") + (whole ? value : brief(value)));
      if (performance.now() > touched + 1000 && !input.matches(":active")) input.valueAsNumber = (notches * (there(value) - there(low))) / span || 0;
    };
  }
}
