// How each thing looks, on the map and in the legend. No two differ by colour alone.

const TURN = 2 * Math.PI, SYMBOL_RADIUS_PX = 12;
const colours = new Map();

export function colour(name) {
  const root = document.documentElement, key = root.className + name;
  if (!colours.has(key)) colours.set(key, getComputedStyle(root).getPropertyValue(`--${name}`));
  return colours.get(key);
}

// A blank context that counts in CSS pixels, and is sharp on any screen.
export function penOf(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
  const pen = canvas.getContext('2d');
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return Object.assign(pen, {font: '12px system-ui, sans-serif', lineJoin: 'round'});
}

export function paint(pen, path, {fill, stroke, width = 1.5, dash = []}) {
  if (fill) {
    pen.fillStyle = colour(fill);
    pen.fill(path, 'evenodd');
  }
  if (stroke) {
    Object.assign(pen, {strokeStyle: colour(stroke), lineWidth: width}).setLineDash(dash);
    pen.stroke(path);
  }
}

export function line(points, isClosed = false, path = new Path2D()) {
  points.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
  if (isClosed) path.closePath();
  return path;
}

export function circle(x, y, radius, path = new Path2D()) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, TURN);
  return path;
}

export function hatch(pen, path, width, height) {
  const strokes = new Path2D();
  for (let x = -height; x < width; x += 7) line([[x, height], [x + height, 0]], false, strokes);
  pen.save();
  pen.clip(path, 'evenodd');
  paint(pen, strokes, {stroke: 'edge', width: 0.7});
  pen.restore();
}

// As wide as its share, with an arrow where there is room.
export function flow(pen, [x0, y0], [x1, y1], share) {
  const width = Math.max(9 * share, 0.7), length = Math.hypot(x1 - x0, y1 - y0);
  paint(pen, line([[x0, y0], [x1, y1]]), {stroke: 'flow', width});
  if (length < 60) return;
  const size = (3 + width) / length, [dx, dy] = [(x1 - x0) * size, (y1 - y0) * size];
  const [x, y] = [x0 + 0.6 * (x1 - x0), y0 + 0.6 * (y1 - y0)];
  const head = [[x + dx, y + dy], [x - dx - dy, y - dy + dx], [x - dx + dy, y - dy - dx]];
  paint(pen, line(head, true), {fill: 'flow'});
}

export const STYLES = {
  area: {fill: 'area', stroke: 'edge'},
  zone: {stroke: 'zone', width: 2, dash: [7, 4]},
  footprint: {stroke: 'master', width: 0.8},
};

// Each is painted once and then copied, which is several times quicker.
function shape(outline, ...styles) {
  const sprite = document.createElement('canvas');
  let paintedFor;
  return (pen, x, y) => {
    const ratio = devicePixelRatio, half = Math.ceil(SYMBOL_RADIUS_PX * ratio);
    if (paintedFor !== colour('paper') + ratio) {
      paintedFor = colour('paper') + ratio;
      const own = Object.assign(sprite, {width: 2 * half, height: 2 * half}).getContext('2d');
      Object.assign(own, {lineJoin: 'round'}).setTransform(ratio, 0, 0, ratio, half, half);
      for (const style of styles) paint(own, new Path2D(outline), style);
    }
    const corner = [x, y].map((centre) => (Math.round(centre * ratio) - half) / ratio);
    pen.drawImage(sprite, ...corner, 2 * half / ratio, 2 * half / ratio);
  };
}
const disc = (r) => `M${r} 0A${r} ${r} 0 1 0 ${-r} 0A${r} ${r} 0 1 0 ${r} 0`;
const HALO = {stroke: 'paper', width: 4};

export const SYMBOLS = {
  master: shape(disc(8), HALO, {fill: 'master'}),
  worker: shape(disc(4.5), {fill: 'paper', stroke: 'ink', width: 2}),
  unassigned: shape(disc(6), {fill: 'paper', stroke: 'faint', width: 2, dash: [3, 2]}),
  station: shape('M-8 8V-2L0 -9L8 -2V8Z', HALO, {fill: 'station'}),
  lost: shape('M-7 -7L7 7M7 -7L-7 7', {...HALO, width: 8}, {stroke: 'bad', width: 4}),
  warning: shape('M0 -9L9 7H-9ZM0 -3V1.5M0 3V5', {fill: 'warn', stroke: 'on-warn'}),
  goal: shape(`M-7 0H7M0 -7V7${disc(4)}`, {stroke: 'faint'}),
  detection: shape('M0 -6L6 0L0 6L-6 0Z', {...HALO, width: 2}, {fill: 'detection'}),
};

const swatch = () => new Path2D('M2 4H22V18H2Z');
export const LEGEND = {
  ...SYMBOLS,
  'share of tasks': (pen) => flow(pen, [1, 11], [23, 11], 0.4),
  seen: (pen) => paint(pen, circle(12, 11, 9), {...STYLES.footprint, fill: 'seen'}),
  area: (pen) => paint(pen, swatch(), STYLES.area),
  hole: (pen) => hatch(pen, swatch(), 24, 22),
  zone: (pen) => paint(pen, swatch(), {...STYLES.zone, dash: [4, 3]}),
};
