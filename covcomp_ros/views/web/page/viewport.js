// Which ground the map shows: pan and zoom by mouse, touch or keys. North is up.

const CLICK_PX = 6, MARGIN_PX = 44;
const SCALES = [1e-5, 200];  // pixels a metre
const clamp = (scale) => Math.min(Math.max(scale, SCALES[0]), SCALES[1]);

export class Viewport {
  x = 0;
  y = 0;
  scale = 1;
  isMoved = false;  // by the user, and so no longer fitted

  constructor(element, onChange, onClick) {
    Object.assign(this, {element, onChange, width: 0, height: 0});
    new ResizeObserver(() => {
      [this.width, this.height] = [element.clientWidth, element.clientHeight];
      onChange();
    }).observe(element);
    this.followPointers(onClick);
    element.addEventListener('wheel', (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 400), event.offsetX, event.offsetY);
    }, {passive: false});
    element.addEventListener('keydown', ({key}) => {
      const step = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}[key];
      if (step) this.pan(60 * step[0], 60 * step[1]);
      if ('+=-'.includes(key)) this.zoom(key === '-' ? 2 / 3 : 1.5);
    });
  }

  toScreen([x, y]) {
    return [this.width / 2 + (x - this.x) * this.scale, this.height / 2 - (y - this.y) * this.scale];
  }

  shows(point) {
    const [x, y] = this.toScreen(point);
    return x > 0 && y > 0 && x < this.width && y < this.height;
  }

  // It keeps still while the points fit well enough, so that the map does not swim.
  fit(points, atOnce = false) {
    if (this.isMoved || !points.length) return;
    const range = (axis) => points.reduce(
      ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
      [Infinity, -Infinity]);
    const [[west, east], [south, north]] = [range(0), range(1)];
    const scale = clamp(Math.min(
      (this.width - 2 * MARGIN_PX) / Math.max(east - west, 2),
      (this.height - MARGIN_PX) / Math.max(north - south, 2)));
    const isWhole = this.shows([west, south]) && this.shows([east, north]);
    if (atOnce || !isWhole || scale > 1.15 * this.scale) {
      Object.assign(this, {x: (west + east) / 2, y: (south + north) / 2, scale});
    }
  }

  pan(right, down) {
    this.x -= right / this.scale;
    this.y += down / this.scale;
    this.isMoved = true;
    this.onChange();
  }

  // The ground under the given pixel stays there.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.scale;
    this.scale = clamp(before * factor);
    const shift = 1 - this.scale / before;
    this.pan((x - this.width / 2) * shift, (y - this.height / 2) * shift);
  }

  followPointers(onClick) {
    const pointers = new Map(), on = (name, act) => this.element.addEventListener(name, act);
    let isDrag = false;
    on('pointerdown', (event) => {
      this.element.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      isDrag = pointers.size > 1;
    });
    on('pointermove', ({pointerId, offsetX: x, offsetY: y}) => {
      if (!pointers.has(pointerId)) return;
      const [oldX, oldY] = pointers.get(pointerId);
      isDrag ||= Math.hypot(x - oldX, y - oldY) > CLICK_PX;
      if (!isDrag) return;
      pointers.set(pointerId, [x, y]);
      const [, other] = [...pointers].find(([id]) => id !== pointerId) ?? [];
      if (!other) return this.pan(x - oldX, y - oldY);
      const gap = (atX, atY) => Math.max(Math.hypot(atX - other[0], atY - other[1]), 1);
      this.zoom(gap(x, y) / gap(oldX, oldY), ...other);
    });
    on('pointerup', (event) => {
      if (pointers.delete(event.pointerId) && !isDrag) onClick(event.offsetX, event.offsetY);
    });
    on('pointercancel', (event) => pointers.delete(event.pointerId));
  }
}
