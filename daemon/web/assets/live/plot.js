// A canvas with time running to the left. It is painted only when there is something new to see.

export class Plot {
  #painted = null;
  #visible = true;
  #colours = new Map();
  #theme = null;
  width = 0;
  height = 0;

  constructor(canvas, paint) {
    Object.assign(this, { canvas, paint, pen: canvas.getContext("2d") });
    new ResizeObserver(([{ contentRect }]) => {
      Object.assign(this, { width: contentRect.width, height: contentRect.height });
    }).observe(canvas);
    new IntersectionObserver((seen) => (this.#visible = seen.at(-1).isIntersecting)).observe(canvas);
  }

  draw(device) {
    const { canvas, pen, width, height } = this;
    const { theme } = document.documentElement.dataset;
    const key = [device.name, device.t, device.on?.t, theme, width, height, devicePixelRatio].join();
    if (key === this.#painted || !this.#visible || !width) return;
    this.#painted = key;
    if (theme !== this.#theme) this.#colours.clear();
    this.#theme = theme;
    const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    Object.assign(pen, { font: "12px Inter, system-ui, sans-serif", textBaseline: "middle", lineJoin: "bevel" });
    this.paint(this, device);
  }

  // Lays the last `seconds` before `now` between two edges.
  span(now, seconds, left, right) {
    Object.assign(this, { left, right, seconds });
    this.x = (t) => Math.max(left, right - (Math.max(0, now - t) / seconds) * (right - left));
  }

  colour(name) {
    if (!this.#colours.has(name)) this.#colours.set(name, getComputedStyle(this.canvas).getPropertyValue(name));
    return this.#colours.get(name);
  }

  label(text, x, y, align = "left", colour = "--muted") {
    Object.assign(this.pen, { fillStyle: this.colour(colour), textAlign: align });
    this.pen.fillText(text, x, y);
  }

  box(x, y, width, height, colour, alpha = 1, radius = 0) {
    Object.assign(this.pen, { fillStyle: this.colour(colour), globalAlpha: alpha });
    this.pen.beginPath();
    this.pen.roundRect(x, y, width, height, radius);
    this.pen.fill();
    this.pen.globalAlpha = 1;
  }

  rule(y, colour = "--line", dashes = []) {
    this.pen.setLineDash(dashes);
    this.stroke(colour, 1, (pen) => {
      pen.moveTo(this.left, Math.round(y) + 0.5);
      pen.lineTo(this.right, Math.round(y) + 0.5);
    });
    this.pen.setLineDash([]);
  }

  stroke(colour, lineWidth, trace) {
    Object.assign(this.pen, { strokeStyle: this.colour(colour), lineWidth });
    this.pen.beginPath();
    trace(this.pen);
    this.pen.stroke();
  }

  // A line through `points`, each with its `t`, broken where some are missing.
  curve(points, y, colour, lineWidth = 1.5) {
    this.stroke(colour, lineWidth, (pen) => points.forEach((point, i) => {
      const joined = i > 0 && point.t - points[i - 1].t < 0.25;
      pen[joined ? "lineTo" : "moveTo"](this.x(point.t), y(point));
    }));
  }

  timeAxis(step) {
    for (let ago = 0; ago <= this.seconds; ago += step) {
      const x = this.right - (ago / this.seconds) * (this.right - this.left);
      const align = ago === 0 ? "right" : ago === this.seconds ? "left" : "center";
      this.label(ago ? `−${ago} s` : "now", x, this.height - 6, align);
    }
  }
}
