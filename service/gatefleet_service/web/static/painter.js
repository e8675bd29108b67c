// Paints a scene on a canvas, with as much detail as the zoom leaves readable.
// A canvas, unlike a tree of SVG elements, copes with 100,000 gates.

const WIRE_COVER = 0.3; // Wires stop at this share of the view, or they would hide the gates.
const MOST_WIRES = 30000;
const PIN_COVER = 0.06;
const SMALLEST_NAME = 8;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Painter {
  constructor(canvas, scene, camera) {
    Object.assign(this, { canvas, scene, camera, pen: canvas.getContext("2d") });
  }

  // Returns how many of the wires in view were drawn, and how many there are.
  paintScene({ wires, path }) {
    const { pen, scene } = this;
    this.#clear();
    const floor = this.#rectangle(scene.extent);
    pen.fillStyle = scene.colours.floor;
    pen.fillRect(...floor);
    this.#ink(scene.colours.frame, 1);
    pen.strokeRect(...floor);
    const gates = this.#gatesInView();
    this.#gates(gates);
    const counts = wires ? this.#wires() : [0, 0];
    if (wires) this.#pins(gates);
    this.#names(gates);
    if (path) this.#path(scene.path, clamp(this.#gateSide / 12, 2, 2.8));
    return counts;
  }

  // Marks gates with their wires, or a stretch of the critical path.
  paintHighlight({ gates = [], wires = [], path = [] }) {
    const { pen, scene } = this;
    this.#clear();
    pen.beginPath();
    for (const [from, to] of wires) this.#trace(from, to);
    this.#ink(scene.colours.wire, wires.length > 100 ? 0.75 : 1.75);
    pen.stroke();
    this.#ink(scene.colours.ink, 2.5);
    for (const gate of gates) pen.strokeRect(...this.#rectangle(scene.boxes[gate]));
    this.#path(path, 4.5);
  }

  get #gateSide() {
    return this.scene.typicalSide * this.camera.scale;
  }

  #clear() {
    const { canvas, camera, pen } = this;
    const [width, height] = [camera.width, camera.height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, camera.width, camera.height);
    pen.lineJoin = "round";
  }

  #ink(colour, width) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
  }

  #rectangle([left, bottom, right, top]) {
    const { pixelX, pixelY, scale } = this.camera;
    return [pixelX(left), pixelY(top), (right - left) * scale, (top - bottom) * scale];
  }

  #point(pin) {
    const [x, y] = this.scene.pins[pin];
    return [this.camera.pixelX(x), this.camera.pixelY(y)];
  }

  #trace(from, to) {
    this.pen.moveTo(...this.#point(from));
    this.pen.lineTo(...this.#point(to));
  }

  #disc(x, y, radius, colour) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  #view() {
    const { layoutX, layoutY, width, height } = this.camera;
    return [layoutX(0), layoutY(height), layoutX(width), layoutY(0)];
  }

  #gatesInView() {
    const [left, bottom, right, top] = this.#view();
    const gates = [];
    this.scene.boxes.forEach((box, gate) => {
      if (box[0] <= right && box[2] >= left && box[1] <= top && box[3] >= bottom) gates.push(gate);
    });
    return gates;
  }

  #gates(gates) {
    const { pen, scene } = this;
    const rectangles = gates.map((gate) => this.#rectangle(scene.boxes[gate]));
    rectangles.forEach((rectangle, index) => {
      pen.fillStyle = scene.fills[gates[index]];
      pen.fillRect(...rectangle);
    });
    this.#ink(scene.colours.outline, clamp(this.#gateSide / 60, 0.15, 1.75));
    for (const box of rectangles) if (Math.min(box[2], box[3]) > 3) pen.strokeRect(...box);
  }

  #wires() {
    const { pen, scene, camera } = this;
    const [left, bottom, right, top] = this.#view();
    const [, , floorWidth, floorHeight] = this.#rectangle(scene.extent);
    const area = Math.min(floorWidth, camera.width) * Math.min(floorHeight, camera.height);
    const width = clamp(this.#gateSide / 70, 0.5, 1.3);
    const shown = [];
    let [inView, cover] = [0, 0];
    for (const wire of scene.wires) {
      const [from, to] = [scene.pins[wire[0]], scene.pins[wire[1]]];
      const share = shareInView(from, to, left, bottom, right, top);
      if (share < 0) continue;
      inView += 1;
      if (shown.length >= MOST_WIRES || (cover > WIRE_COVER && shown.length >= 200)) continue;
      cover += (share * Math.hypot(to[0] - from[0], to[1] - from[1]) * camera.scale * width) / area;
      shown.push(wire);
    }
    this.#ink(scene.colours.wire, width);
    pen.globalAlpha = 0.7 - 0.45 * Math.sqrt(Math.min(cover / WIRE_COVER, 1));
    for (const [from, to] of shown) {
      pen.beginPath();
      this.#trace(from, to);
      pen.stroke();
    }
    pen.globalAlpha = 1;
    return [shown.length, inView];
  }

  #pins(gates) {
    const { scene } = this;
    const pinsPerGate = scene.pins.length / scene.boxes.length;
    const radius = Math.min(3.5, this.#gateSide * Math.min(1 / 24, Math.sqrt(PIN_COVER / pinsPerGate / Math.PI)));
    if (radius < 1) return;
    for (const gate of gates) {
      for (let pin = scene.pinStarts[gate]; pin < scene.pinStarts[gate + 1]; pin++) {
        this.#disc(...this.#point(pin), radius, scene.colours.wire);
      }
    }
  }

  #path(pins, width) {
    const { pen, scene } = this;
    if (!pins.length) return;
    const points = pins.map((pin) => this.#point(pin));
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    this.#ink(`${scene.colours.paper}d0`, 1.9 * width);
    pen.stroke();
    this.#ink(scene.colours.critical, width);
    pen.stroke();
    pen.fillStyle = scene.colours.critical;
    points.slice(1).forEach((to, index) => this.#arrowhead(points[index], to, 4 * width));
    for (const end of [points[0], points.at(-1)]) this.#disc(...end, width + 3, scene.colours.critical);
    this.#disc(...points[0], width + 0.5, scene.colours.paper);
  }

  #arrowhead([fromX, fromY], [toX, toY], size) {
    const length = Math.hypot(toX - fromX, toY - fromY);
    if (length < 3.5 * size) return;
    const [alongX, alongY] = [((toX - fromX) / length) * size, ((toY - fromY) / length) * size];
    const [x, y] = [fromX + 0.8 * (toX - fromX) - alongX / 2, fromY + 0.8 * (toY - fromY) - alongY / 2];
    this.pen.beginPath();
    this.pen.moveTo(x + alongX, y + alongY);
    this.pen.lineTo(x + 0.45 * alongY, y - 0.45 * alongX);
    this.pen.lineTo(x - 0.45 * alongY, y + 0.45 * alongX);
    this.pen.fill();
  }

  #names(gates) {
    const { pen, scene } = this;
    const largest = clamp(this.#gateSide / 4.5, 10, 16);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", fillStyle: scene.colours.ink });
    for (const gate of gates) {
      const [x, y, width, height] = this.#rectangle(scene.boxes[gate]);
      const name = scene.names[gate];
      const size = Math.floor(Math.min(largest, 0.8 * height, (1.4 * width) / name.length));
      if (size < SMALLEST_NAME) continue;
      pen.font = `${size}px system-ui, sans-serif`;
      const rise = clamp(scene.nameHeights[gate] * height, 0.6 * size, height - 0.6 * size);
      const text = [name, x + width / 2, y + height - rise, 0.94 * width];
      this.#ink(scene.fills[gate], size / 3);
      pen.strokeText(...text);
      pen.fillText(...text);
    }
  }
}

// The share of a line that lies in a box, or -1 if it misses (Liang and Barsky's clipping).
function shareInView(from, to, left, bottom, right, top) {
  let [enters, leaves] = [0, 1];
  for (let axis = 0; axis < 2; axis++) {
    const [low, high] = axis ? [bottom, top] : [left, right];
    const span = to[axis] - from[axis] || Number.MIN_VALUE;
    const [first, second] = [(low - from[axis]) / span, (high - from[axis]) / span];
    enters = Math.max(enters, Math.min(first, second));
    leaves = Math.min(leaves, Math.max(first, second));
  }
  return enters <= leaves ? leaves - enters : -1;
}
