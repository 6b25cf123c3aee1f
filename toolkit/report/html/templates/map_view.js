// The part of the map that is in view, and the gestures that move it.

// The point of a line that is nearest to (x, y).
function nearestOn([left, top], [right, bottom], [x, y]) {
  const [dx, dy] = [right - left, bottom - top];
  const share = Math.min(Math.max(((x - left) * dx + (y - top) * dy) / (dx * dx + dy * dy || 1), 0), 1);
  const at = [left + share * dx, top + share * dy];
  return { at, distance: Math.hypot(at[0] - x, at[1] - y) };
}

// A point (x, y) of the map is at the pixel (x * scale - left, y * scale - top).
class MapView {
  constructor(frame, lines, onMove) {
    Object.assign(this, { frame, lines, onMove, scale: 0, least: 0 });
  }

  get isWhole() { return this.scale <= this.least; }
  get isClose() { return this.scale >= this.close; }
  get middle() { return [this.width / 2, this.height / 2]; }

  pointAt([x, y]) { return [(x + this.left) / this.scale, (y + this.top) / this.scale]; }

  resize() {
    const { size, usualSpan } = this.lines;
    const kept = this.isWhole ? null : this.pointAt(this.middle);
    [this.width, this.height] = [this.frame.clientWidth, this.frame.clientHeight];
    this.least = Math.min(Math.max(this.width - 72, 1) / size[0], Math.max(this.height - 72, 1) / size[1]);
    this.close = Math.max(this.least, 40 / usualSpan);
    this.most = 32 * this.close;
    if (kept) this.show(kept, this.scale);
    else this.showAll();
  }

  // Puts a point of the map at a pixel, as far as the map then stays in view.
  show(point, scale, pixel = this.middle) {
    this.scale = Math.min(Math.max(scale, this.least), this.most);
    [this.left, this.top] = this.middle.map((half, axis) => {
      const wanted = point[axis] * this.scale - pixel[axis];
      return Math.min(Math.max(wanted, -half), this.lines.size[axis] * this.scale - half);
    });
    this.onMove();
  }

  // Fills half of the frame with these points, but comes no closer than `most`.
  showAround(points, most) {
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
    const filling = Math.min(this.width / (right - left), this.height / (bottom - top)) / 2;
    this.show([(left + right) / 2, (top + bottom) / 2], Math.min(filling, most));
  }

  showAll() { this.show(this.lines.size.map((side) => side / 2), 0); }

  // The middle of a feeder's bounds is often open country. There this heads for the nearest line.
  zoomIn() {
    const { lines } = this;
    const [x, y] = this.pointAt(this.middle);
    let [nearest, gap] = [null, Infinity];
    lines.parents.forEach((parent, n) => {
      const { at, distance } = nearestOn(lines.at(n), lines.at(parent), [x, y]);
      if (distance < gap) [nearest, gap] = [at, distance];
    });
    const staysInView = gap * this.scale < Math.min(this.width, this.height) / 6;
    this.show(staysInView ? [x, y] : nearest, 2 * this.scale);
  }

  // What is at the pixel `from` goes to the pixel `to`.
  move(factor, from = this.middle, to = from) { this.show(this.pointAt(from), this.scale * factor, to); }
}

// The wheel and one finger scroll the page, as they do elsewhere on it, until the map is taken up.
function followGestures(view, say, onTap) {
  const { frame } = view;
  const listen = (type, handler) => frame.addEventListener(type, handler, { passive: false });
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = frame.getBoundingClientRect();
    return [clientX - left - frame.clientLeft, clientY - top - frame.clientTop];
  };
  let [held, pinch, travel, hasWheel] = [null, null, 0, false];

  listen("pointerdown", (event) => {
    travel = 0;
    if (event.pointerType === "touch" || event.button) return;
    [held, hasWheel] = [pixelOf(event), true];
    frame.setPointerCapture(event.pointerId);
  });
  listen("pointermove", (event) => {
    if (!held) return;
    const to = pixelOf(event);
    travel += Math.hypot(to[0] - held[0], to[1] - held[1]);
    view.move(1, held, to);
    held = to;
  });
  listen("lostpointercapture", () => (held = null));
  listen("pointerleave", () => (hasWheel = false));
  listen("click", (event) => travel < 5 && event.detail < 2 && onTap(pixelOf(event)));
  listen("dblclick", (event) => view.move(event.shiftKey ? 0.5 : 2, pixelOf(event)));
  listen("wheel", (event) => {
    const hasKey = event.ctrlKey || event.metaKey;
    if (!hasKey && (!hasWheel || (view.isWhole && event.deltaY > 0))) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 33 : 1);
    // A pinch on a touchpad comes as many small turns, and a notch as one large one.
    view.move(2 ** Math.min(Math.max(-pixels / (hasKey ? 60 : 200), -0.5), 0.5), pixelOf(event));
  });

  function followFingers(event) {
    const fingers = [...event.touches].filter((touch) => frame.contains(touch.target));
    const before = pinch;
    pinch = null;
    if (fingers.length === 1 && event.type === "touchmove" && !travel) say("Use two fingers to move the map.", true);
    if (fingers.length !== 2) return;
    if (event.cancelable) event.preventDefault();
    const [[x, y], [u, v]] = fingers.map(pixelOf);
    [pinch, travel] = [{ middle: [(x + u) / 2, (y + v) / 2], apart: Math.hypot(u - x, v - y) || 1 }, Infinity];
    if (before) view.move(pinch.apart / before.apart, before.middle, pinch.middle);
  }
  for (const type of ["touchstart", "touchmove", "touchend", "touchcancel"]) listen(type, followFingers);

  const pan = (dx, dy) => () => view.move(1, [dx, dy], [0, 0]);
  const [zoomIn, zoomOut, showAll] = [() => view.zoomIn(), () => view.move(0.5), () => view.showAll()];
  const keys = {
    ArrowLeft: pan(-80, 0), ArrowRight: pan(80, 0), ArrowUp: pan(0, -80), ArrowDown: pan(0, 80),
    "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: showAll, Home: showAll,
  };
  listen("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  for (const [id, action] of [["map-in", zoomIn], ["map-out", zoomOut], ["map-all", showAll]]) byId(id).addEventListener("click", action);
}
