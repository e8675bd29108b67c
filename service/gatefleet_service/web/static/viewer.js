// <placement-viewer data-scene="URL">: the picture, its controls, and its link to the timing report.
// Names reach the page only through textContent and the canvas.

import { Camera, followGestures } from "./camera.js";
import { Painter } from "./painter.js";

const MOST_SHAPES_PER_FRAME = 8000;
const REST_MS = 150;
const figure = (value) => value.toLocaleString("en", { maximumFractionDigits: 6 });

class PlacementViewer extends HTMLElement {
  #held = {}; // The highlight that a click or a search left, shown while nothing is hovered.
  #highlight = {};
  #frame = 0;
  #resting = 0;
  #painted = null; // The camera as it was when the scene was last painted.

  async connectedCallback() {
    const status = this.querySelector(".viewer-status");
    try {
      const response = await fetch(this.dataset.scene);
      if (!response.ok) throw new Error(`status ${response.status}`);
      this.scene = await response.json();
    } catch (error) {
      status.textContent = `The picture did not load (${error.message}). Reload the page to try again.`;
      return;
    }
    status.hidden = true;
    const [base, surface] = this.querySelectorAll("canvas");
    this.camera = new Camera(this.scene.extent, () => this.#repaintSoon());
    this.basePainter = new Painter(base, this.scene, this.camera);
    this.highlightPainter = new Painter(surface, this.scene, this.camera);
    this.camera.resize(surface.clientWidth, surface.clientHeight);
    new ResizeObserver(() => this.camera.resize(surface.clientWidth, surface.clientHeight)).observe(surface);
    followGestures(surface, this.camera);
    this.#followPointer(surface);
    this.#followControls();
    this.#followReport();
    this.#paintRamp();
  }

  #repaintSoon() {
    this.querySelector(".tip").hidden = true;
    this.#frame ||= requestAnimationFrame(() => {
      const { camera, scene } = this;
      this.#frame = 0;
      if (this.#painted && scene.boxes.length + scene.wires.length > MOST_SHAPES_PER_FRAME) this.#slideScene();
      else this.#paintScene();
      this.highlightPainter.paintHighlight(this.#highlight);
      this.querySelector("output").textContent = `${figure(Math.round(camera.zoom * 100))}%`;
      this.classList.toggle("zoomed", !camera.fitted);
    });
  }

  #paintScene() {
    const wanted = (layer) => this.querySelector(`[name=${layer}]`)?.checked ?? false;
    const [shown, inView] = this.basePainter.paintScene({ wires: wanted("wires"), path: wanted("path") });
    this.basePainter.canvas.style.transform = "";
    this.#painted = { ...this.camera };
    this.querySelector(".sample").textContent =
      shown < inView ? `${figure(shown)} of ${figure(inView)} wires, at random` : "";
  }

  // A large scene follows a gesture as the image last painted, and is painted anew once it rests.
  #slideScene() {
    const { pixelX, pixelY, width, height, scale } = this.camera;
    const shift = `${pixelX(this.#painted.x) - width / 2}px, ${pixelY(this.#painted.y) - height / 2}px`;
    this.basePainter.canvas.style.transform = `translate(${shift}) scale(${scale / this.#painted.scale})`;
    clearTimeout(this.#resting);
    this.#resting = setTimeout(() => this.#paintScene(), REST_MS);
  }

  #followControls() {
    const { camera, scene } = this;
    const on = (name, type, act) => this.querySelector(`[name=${name}]`)?.addEventListener(type, act);
    on("zoom-in", "click", () => camera.magnify(2));
    on("zoom-out", "click", () => camera.magnify(0.5));
    on("fit", "click", () => this.#hold({}, scene.extent));
    on("wires", "change", () => this.#repaintSoon());
    on("path", "change", () => this.#repaintSoon());
    on("find", "input", ({ target }) => {
      const wanted = target.value.trim();
      let gate = scene.names.indexOf(wanted);
      if (gate < 0 && wanted) gate = scene.names.findIndex((name) => name.includes(wanted));
      target.setAttribute("aria-invalid", wanted !== "" && gate < 0);
      if (gate >= 0) this.#hold(this.#aboutGate(gate), this.#around([gate]));
      else this.#hold({}, scene.extent);
    });
  }

  #followPointer(surface) {
    const tip = this.querySelector(".tip");
    const inspect = ({ offsetX, offsetY, buttons }) => {
      if (buttons) return;
      const [x, y] = [this.camera.layoutX(offsetX), this.camera.layoutY(offsetY)];
      const gate = this.scene.boxes.findIndex((box) => box[0] <= x && x < box[2] && box[1] <= y && y < box[3]);
      tip.hidden = gate < 0;
      if (gate < 0) return this.#show(this.#held);
      if (this.#highlight.gate !== gate) this.#show(this.#aboutGate(gate));
      this.#describe(gate, tip);
      const beside = (at, size, room) => Math.max(at + 14 + size > room ? at - 14 - size : at + 14, 0);
      tip.style.left = `${beside(offsetX, tip.offsetWidth, surface.clientWidth)}px`;
      tip.style.top = `${beside(offsetY, tip.offsetHeight, surface.clientHeight)}px`;
    };
    surface.addEventListener("pointermove", inspect);
    surface.addEventListener("click", inspect); // A finger cannot hover.
    surface.addEventListener("pointerleave", () => {
      tip.hidden = true;
      this.#show(this.#held);
    });
  }

  #followReport() {
    for (const row of this.querySelectorAll("[data-step]")) {
      const step = Number(row.dataset.step);
      // Steps alternate between a gate and the net to the next gate.
      const gates = this.scene.pathGates.slice(step >> 1, ((step + 1) >> 1) + 1);
      const highlight = { step, gates, path: this.scene.path.slice(step, step + 2) };
      row.addEventListener("pointerenter", () => this.#show(highlight));
      row.addEventListener("pointerleave", () => this.#show(this.#held));
      row.addEventListener("click", () => {
        this.#hold(highlight, this.#around(gates));
        this.querySelector(".stage").scrollIntoView({ block: "nearest" });
      });
    }
  }

  #aboutGate(gate) {
    const { pinStarts, pathGates } = this.scene;
    const isOwn = (pin) => pinStarts[gate] <= pin && pin < pinStarts[gate + 1];
    const wires = this.scene.wires.filter((wire) => isOwn(wire[0]) || isOwn(wire[1]));
    return { gate, gates: [gate], wires, step: 2 * pathGates.indexOf(gate) };
  }

  #around(gates) {
    const edges = (side) => gates.map((gate) => this.scene.boxes[gate][side]);
    const [left, bottom] = [0, 1].map((side) => Math.min(...edges(side)));
    const [right, top] = [2, 3].map((side) => Math.max(...edges(side)));
    const margin = Math.min(3 * this.scene.typicalSide, 2 * Math.max(right - left, top - bottom));
    return [left - margin, bottom - margin, right + margin, top + margin];
  }

  #hold(highlight, box) {
    this.#held = highlight;
    this.#show(highlight);
    this.camera.frame(box);
  }

  #show(highlight) {
    this.#highlight = highlight;
    this.highlightPainter.paintHighlight(highlight);
    this.querySelector(".marked")?.classList.remove("marked");
    const row = this.querySelector(`[data-step="${highlight.step}"]`);
    row?.classList.add("marked");
    if (row && highlight.gate !== undefined) {
      const list = row.closest(".scrolls");
      list.scrollTop = row.offsetTop - list.clientHeight / 2;
    }
  }

  #describe(gate, tip) {
    const { boxes, names, pinStarts, delays, measure, values } = this.scene;
    const [left, bottom, right, top] = boxes[gate];
    const facts = [
      ["position", `${left}, ${bottom}`],
      ["size", `${right - left} × ${top - bottom}`],
    ];
    if (this.scene.pins.length) {
      facts.push(["pins", figure(pinStarts[gate + 1] - pinStarts[gate])]);
      facts.push(["wires", figure(this.#highlight.wires.length)]);
    }
    if (delays) facts.push(["delay", figure(delays[gate])]);
    facts.push([measure, values[gate] === null ? "none" : figure(values[gate])]);
    const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    tip.querySelector("strong").textContent = names[gate];
    tip.querySelector("dl").replaceChildren(...facts.flatMap(([term, text]) => [element("dt", term), element("dd", text)]));
  }

  #paintRamp() {
    const { measure, ramp, rampEnds, blank, colours } = this.scene;
    const [scale, unshaded] = this.querySelectorAll(".key");
    if (rampEnds) {
      const [before, swatch, after] = scale.children;
      const varies = rampEnds[0] !== rampEnds[1];
      before.textContent = `${measure} ${rampEnds[0]}`;
      swatch.style.background = varies ? `linear-gradient(to right, ${ramp.join()})` : ramp[0];
      after.textContent = varies ? rampEnds[1] : "";
      scale.hidden = false;
    }
    unshaded.firstElementChild.style.background = colours.plainGate;
    unshaded.lastElementChild.textContent = blank;
    unshaded.hidden = !this.scene.values.includes(null);
  }
}

customElements.define("placement-viewer", PlacementViewer);
