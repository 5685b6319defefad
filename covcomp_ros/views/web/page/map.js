// The swarm from above.

import {STYLES, SYMBOLS, circle, colour, flow, hatch, line, paint, penOf} from './symbols.js';
import {Viewport} from './viewport.js';

const REACH_PX = 22;  // of a click
const ROAD_PX = 28;
// A detection stands on a stalk, since its master is often still on the spot.
const STALK_PX = 20, DETECTION_SPACING_PX = 20;
const MOST_NAMED = 60;  // with more UAVs in view, workers go without their names

function corners(ring) {
  return Array.from({length: ring.length / 2}, (_, index) => ring.slice(2 * index, 2 * index + 2));
}

export class SwarmMap {
  targets = [];  // what a click can choose, and where

  // `view` is shared with main.js. `choose` gets {uav: name}, {detection} or {}.
  constructor(canvas, scaleBar, view, choose) {
    Object.assign(this, {canvas, scaleBar, view});
    this.viewport = new Viewport(canvas, () => this.redraw(), (x, y) => {
      const distance = ({at}) => Math.hypot(at[0] - x, at[1] - y);
      const near = this.targets.filter((target) => distance(target) < REACH_PX);
      choose(near.sort((a, b) => distance(a) - distance(b))[0]?.choice ?? {});
    });
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.draw();
    });
  }

  fit() {
    this.viewport.isMoved = false;
    this.viewport.fit(this.extent(), true);
    this.redraw();
  }

  bringIntoView(position) {
    if (!position || this.viewport.shows(this.onGround(position))) return;
    const [x, y] = this.onGround(position);
    Object.assign(this.viewport, {x, y, isMoved: true});
  }

  onGround([x, y]) {
    return [x, this.view.ground.is_road ? 0 : y];
  }

  at(position) {
    return this.viewport.toScreen(this.onGround(position));
  }

  extent() {
    const {ground, plan} = this.view;
    const points = ground.parts.flatMap(([outline]) => corners(outline));
    for (const uav of plan?.uavs ?? []) {
      const [x, y] = this.onGround(uav.position), reach = ground.parts.length ? 0 : uav.radius_m ?? 0;
      points.push([x - reach, y - reach], [x + reach, y + reach]);
    }
    return points;
  }

  draw() {
    const {plan} = this.view, pen = penOf(this.canvas);
    this.targets = [];
    this.scaleBar.hidden = !plan;
    if (!plan) return;
    if (!this.viewport.isMoved) this.viewport.fit(this.extent());
    const places = new Map(plan.uavs.map((uav) => [uav.name, this.at(uav.position)]));
    this.drawGround(pen, plan.uavs, places);
    this.drawFlows(pen, plan.flows, places);
    this.drawDetections(pen);
    this.drawUavs(pen, plan.uavs, places);
    this.drawLabels(pen, plan, places);
    this.drawScale();
  }

  pathOf(rings) {
    const {viewport, view} = this, path = new Path2D();
    for (const ring of rings) {
      const widen = ([x, y]) => [x, view.ground.is_road ? y * ROAD_PX / viewport.scale : y];
      line(corners(ring).map((corner) => viewport.toScreen(widen(corner))), true, path);
    }
    return path;
  }

  drawGround(pen, uavs, places) {
    const {ground} = this.view, {width, height, scale} = this.viewport;
    const ringsOf = (parts) => parts.flatMap(([outline, holes]) => [outline, ...holes]);
    const holes = ground.parts.flatMap((part) => part[1]);
    if (holes.length) hatch(pen, this.pathOf(holes), width, height);
    paint(pen, this.pathOf(ringsOf(ground.parts)), STYLES.area);
    const seen = new Path2D();
    for (const uav of uavs) if (uav.radius_m) circle(...places.get(uav.name), uav.radius_m * scale, seen);
    pen.fillStyle = colour('seen');
    pen.fill(seen);
    paint(pen, seen, STYLES.footprint);
    for (const zone of ground.zones) paint(pen, this.pathOf(ringsOf(zone)), STYLES.zone);
  }

  drawFlows(pen, flows, places) {
    const {uav} = this.view.chosen;
    for (const [master, member, share] of flows) {
      pen.globalAlpha = uav === undefined || uav === master || uav === member ? 0.85 : 0.2;
      flow(pen, places.get(master), places.get(member), share);
    }
    pen.globalAlpha = 1;
  }

  // Of those that would overlap, the newest is drawn. They fade with age.
  drawDetections(pen) {
    const {detections, chosen, now_s, history_s} = this.view, shown = [];
    for (const detection of [chosen.detection, ...[...detections].reverse()]) {
      if (!detection?.position) continue;
      const [x, y] = this.at(detection.position), at = [x, y - STALK_PX];
      const isNear = (other) => Math.hypot(other[0] - x, other[1] - y) < DETECTION_SPACING_PX;
      if (shown.some(isNear)) continue;
      shown.push([x, y]);
      this.targets.push({at, choice: {detection}});
      if (detection === chosen.detection) {
        const seen = circle(x, y, detection.radius_m * this.viewport.scale, circle(...at, 11));
        paint(pen, seen, {stroke: 'detection', width: 2, dash: [4, 3]});
      } else {
        pen.globalAlpha = Math.max(1 - (now_s - detection.at_s) / history_s, 0.3);
      }
      paint(pen, line([[x, y], at]), {stroke: 'detection', width: 1});
      SYMBOLS.detection(pen, ...at);
      pen.globalAlpha = 1;
    }
  }

  drawUavs(pen, uavs, places) {
    for (const {name, goal} of uavs) {
      if (!goal) continue;
      paint(pen, line([places.get(name), this.at(goal)]), {stroke: 'faint', width: 1, dash: [2, 3]});
      SYMBOLS.goal(pen, ...this.at(goal));
    }
    for (const {name, role} of [...uavs].reverse()) {  // the lost and the masters on top
      const at = places.get(name);
      SYMBOLS[role](pen, ...at);
      this.targets.push({at, choice: {uav: name}});
      if (name === this.view.chosen.uav) paint(pen, circle(...at, 14), {stroke: 'ink', width: 2});
    }
    for (const {name, role, level} of uavs) {
      const [x, y] = places.get(name);
      if (level && role !== 'lost') SYMBOLS.warning(pen, x - 15, y - 11);
    }
  }

  // The most telling come first, and none covers another. A faint one covers no UAV either.
  drawLabels(pen, plan, places) {
    const taken = [], uavs = [...places.values()].map(([x, y]) => [x - 4, y - 4, x + 4, y + 4]);
    const write = (text, [x, y], ink) => {
      const box = [x, y - 7, x + pen.measureText(text).width, y + 7];
      const covers = (b) => b[0] < box[2] && box[0] < b[2] && b[1] < box[3] && box[1] < b[3];
      if (taken.some(covers) || (ink === 'faint' && uavs.some(covers))) return;
      taken.push(box);
      Object.assign(pen, {strokeStyle: colour('area'), fillStyle: colour(ink), lineWidth: 3});
      pen.strokeText(text, x, y + 4);
      pen.fillText(text, x, y + 4);
    };
    pen.setLineDash([]);
    const urgency = (uav) => (uav.name === this.view.chosen.uav ? 3 : uav.level);
    const inView = plan.uavs.filter((uav) => this.viewport.shows(this.onGround(uav.position)));
    for (const uav of inView.sort((a, b) => urgency(b) - urgency(a))) {
      const [x, y] = places.get(uav.name), isWorker = uav.role === 'worker';
      if (isWorker && !urgency(uav) && inView.length > MOST_NAMED) continue;
      const text = uav.label.length > 24 ? `…${uav.label.slice(-23)}` : uav.label;
      write(text, [x + (isWorker ? 8 : 13), y], isWorker && !urgency(uav) ? 'faint' : 'ink');
    }
    this.view.ground.zones.forEach((parts, index) => {
      if (!parts.length) return;
      const outline = corners(parts[0][0]).map((corner) => this.at(corner)), text = plan.zones[index];
      const [xs, ys] = [0, 1].map((axis) => outline.map((corner) => corner[axis]));
      const left = (Math.min(...xs) + Math.max(...xs) - pen.measureText(text).width) / 2;
      write(text, [left, Math.min(...ys) - (this.view.ground.is_road ? ROAD_PX : 10)], 'zone');
    });
  }

  drawScale() {
    const most = 140 / this.viewport.scale, power = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].map((step) => step * power).find((length) => length <= most) ?? power;
    this.scaleBar.style.width = `${metres * this.viewport.scale}px`;
    this.scaleBar.textContent = metres < 1000 ? `${+metres.toFixed(2)} m` : `${metres / 1000} km`;
  }
}
