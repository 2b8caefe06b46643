import { Camera, prefersStillness } from "./camera.js";
import { closeTopmost, filterOf, linkTo, linkToIncident, readChoice } from "./choice.js";
import { byId, setText } from "./dom.js";
import { apart, between, boundsOf, project, sizeOf, spotsOf } from "./geometry.js";
import { steer } from "./gestures.js";
import { Ground } from "./ground.js";
import { drawExplained, drawFigure, drawLabel, drawMarker, drawObjects, drawSimilar, figureOf, lineOf } from "./overlay.js";
import { Pen } from "./pen.js";
import { Picture } from "./picture.js";
import { palette, readPalette } from "./theme.js";
import { nameOf, toneOf } from "./words.js";

/** @import { Figure } from "./overlay.js" */

const glideMillis = 1000;
const glideFrameMillis = 40;
/** With more than these, the fleet is too slow to draw for each frame. It is kept as a picture, and jumps instead of gliding. */
const mostAnimated = { objects: 200, incidents: 25 };

/**
 * What the map shows besides routes and objects.
 * @typedef {object} Scene
 * @property {Drawn[]} drawn most important first
 * @property {Drawn | undefined} chosen
 * @property {Line[]} similar the normal trips nearest to the chosen one
 * @property {Explanation | undefined} explained
 * @property {boolean} live
 */

export class FleetMap {
  camera = new Camera();
  canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
  pen = new Pen(this.canvas, this.camera);
  fleet = new Picture(this.camera, (pen) => this.drawFleet(pen), () => this.redraw());
  /** @type {Scene} */
  scene = { drawn: [], chosen: undefined, similar: [], explained: undefined, live: false };
  /** @type {Map<string, Mover>} */
  movers = new Map();
  movedAt = -Infinity;
  /** @type {Map<string, Trail>} */
  trails = new Map();
  /** @type {Target[]} */
  targets = [];
  /** @type {Bounds | undefined} */
  routeBounds;
  /** What the camera keeps in view by itself, until a person moves it. @type {"all" | "chosen" | "nothing"} */
  following = "all";
  framed = false;
  frameAsked = false;
  glideTimer = 0;

  constructor() {
    this.ground = new Ground(this.camera, () => this.redraw());
    new ResizeObserver(() => this.resize()).observe(this.canvas);
    const byHand = (/** @type {() => void} */ move) => {
      this.following = "nothing";
      move();
      this.redraw();
    };
    steer(this.canvas, {
      pan: (dx, dy) => byHand(() => this.camera.pan(dx, dy)),
      zoom: (factor, pixel) => byHand(() => this.camera.zoom(factor, pixel)),
      showAll: () => this.follow("all"),
      hover: (pixel) => this.point(pixel),
      tap: (pixel) => {
        const { alert, object } = this.point(pixel) ?? {};
        if (alert) location.assign(linkToIncident(alert));
        else if (object) location.assign(linkTo({ why: object, at: "" }));
        else closeTopmost();
      },
    });
  }

  resize() {
    Object.assign(this.camera, { width: this.canvas.clientWidth, height: this.canvas.clientHeight });
    readPalette();
    this.follow(this.following);
    this.draw();
  }

  /** @param {Line[]} routes */
  setRoutes(routes) {
    this.ground.routes = routes;
    this.ground.spoil();
    this.routeBounds = boundsOf(routes.flatMap(spotsOf), 0.003);
    this.keepInView();
  }

  /** @param {Positions} positions */
  setPositions({ ids, names, groups, places, headings, trails }) {
    const glided = this.glided();
    this.movers = new Map(ids.map((id, i) => {
      const [to, old] = [project(places[2 * i], places[2 * i + 1]), this.movers.get(id)];
      const from = old ? between(old.from, old, glided) : to;
      return [id, { id, name: names[i], group: groups[i], heading: headings[i], x: to.x, y: to.y, from }];
    }));
    this.trails = new Map(Object.entries(trails));
    this.movedAt = performance.now();
  }

  /** @param {Scene} scene */
  show(scene) {
    const before = this.scene;
    this.scene = scene;
    const newChoice = scene.chosen?.incident.id !== before.chosen?.incident.id || scene.explained !== before.explained;
    const newLines = scene.similar.length !== before.similar.length || scene.chosen?.trips.length !== before.chosen?.trips.length;
    if (newChoice) this.follow(scene.explained ?? scene.chosen?.incident.place ? "chosen" : "all");
    else if (newLines) this.follow(this.following);
    else this.keepInView();
    if (newChoice) this.fleet.discard();
    else this.fleet.spoil();
    this.redraw();
  }

  recolour() {
    this.ground.discard();
    this.fleet.discard();
  }

  /** @param {FleetMap["following"]} what */
  follow(what) {
    this.following = what;
    const bounds = this.wanted();
    if (bounds && this.camera.width > 1) {
      this.camera.frame(bounds, this.framed);
      this.framed = true;
    }
    this.redraw();
  }

  /** Moves the camera only when what it follows has left the screen, since a map that keeps shifting is tiring. */
  keepInView() {
    const { camera } = this;
    const bounds = this.wanted();
    if (!bounds || camera.flight) return;
    const corners = [{ x: bounds.left, y: bounds.top }, { x: bounds.right, y: bounds.bottom }].map((spot) => camera.toScreen(spot));
    const lost = apart(corners[0], corners[1]) < Math.min(camera.width, camera.height) / 4;
    if (!this.framed || lost || !corners.every((pixel) => camera.sees(pixel, 12))) this.follow(this.following);
  }

  wanted() {
    const { chosen, similar, drawn, explained } = this.scene;
    if (this.following === "nothing") return undefined;
    if (this.following === "chosen" && explained) return boundsOf([...spotsOf(lineOf(explained.track)), project(...explained.place)]);
    if (this.following === "chosen" && chosen) {
      const { anchor, ...lines } = this.figure(chosen);
      // Several objects share a place, not a trip.
      const framed = chosen.trips.length > 1 && lines.stretches.length > 0 ? lines.stretches : lines.trip;
      const trip = [...framed.flat(), ...(anchor ? [anchor] : [])];
      const [alone, withPeer] = [boundsOf(trip), boundsOf([...trip, ...similar.slice(0, 1).flatMap(spotsOf)])];
      // The nearest normal trip is framed too, unless that would shrink the chosen one to a corner.
      return alone && withPeer && sizeOf(withPeer) > 2.5 * sizeOf(alone) ? alone : withPeer;
    }
    const usual = this.routeBounds ?? boundsOf([...this.movers.values()], 0.02);
    const corners = usual ? [{ x: usual.left, y: usual.top }, { x: usual.right, y: usual.bottom }] : [];
    const urgent = drawn.filter(({ incident }) => incident.open || !usual);
    return boundsOf([...corners, ...urgent.flatMap(({ incident }) => (incident.place ? project(...incident.place) : []))]);
  }

  /** @param {Drawn} drawn */
  figure(drawn) {
    return figureOf(drawn, this.trails);
  }

  crowded() {
    return this.movers.size > mostAnimated.objects || this.scene.drawn.length > mostAnimated.incidents;
  }

  /** How far objects are on their way to their latest places, from 0 to 1. */
  glided() {
    return this.crowded() || prefersStillness.matches ? 1 : Math.min(1, (performance.now() - this.movedAt) / glideMillis);
  }

  redraw() {
    if (this.frameAsked) return;
    this.frameAsked = true;
    requestAnimationFrame(() => {
      this.frameAsked = false;
      this.draw();
    });
  }

  draw() {
    const { camera, pen, scene } = this;
    camera.advance(performance.now());
    pen.clear();
    byId("map-empty").hidden = this.framed;
    if (!this.framed) return;
    pen.context.globalAlpha = scene.chosen ? 0.65 : 1;
    this.ground.copyTo(pen.context);
    pen.context.globalAlpha = 1;
    if (this.crowded()) this.fleet.copyTo(pen.context);
    else this.drawFleet(pen);
    const bar = camera.scaleBar();
    byId("scale").style.width = `${bar.pixels}px`;
    setText(byId("scale"), bar.text);
    clearTimeout(this.glideTimer);
    if (camera.flight) this.redraw();
    else if (this.movers.size > 0 && this.glided() < 1) this.glideTimer = setTimeout(() => this.redraw(), glideFrameMillis);
  }

  /** @param {Pen} pen */
  drawFleet(pen) {
    const { drawn, chosen, explained } = this.scene;
    const movers = this.moversInView(chosen ? [chosen] : drawn);
    this.targets = movers;
    pen.context.globalAlpha = chosen ?? explained ? 0.4 : 1;
    drawObjects(pen, movers.filter((mover) => !mover.alerting));
    this.drawIncidents(pen, () => drawObjects(pen, movers.filter((mover) => mover.alerting)));
    if (explained) drawExplained(pen, explained);
  }

  /** @param {Drawn[]} drawn those whose objects are to stand out */
  moversInView(drawn) {
    const [admits, glided] = [filterOf(readChoice()), this.glided()];
    const alerting = new Set(drawn.filter(({ incident }) => incident.open && !incident.muted).flatMap(({ trips }) =>
      trips.filter((trip) => trip.open && trip.stretches?.at(-1)?.open !== false).map((trip) => trip.object)));
    const seen = [];
    for (const mover of this.movers.values()) {
      const { id, name, group, heading } = mover;
      const { x, y } = this.camera.toScreen(between(mover.from, mover, glided));
      if (this.camera.sees({ x, y }, -10) && admits([group], [id, name], () => [])) {
        seen.push({ x, y, heading, object: id, alerting: alerting.has(id), text: [name, id, group].filter(Boolean).join(" · ") });
      }
    }
    return seen;
  }

  /** @type {(pen: Pen, drawTheirObjects: () => void) => void} */
  drawIncidents(pen, drawTheirObjects) {
    const { drawn, chosen, similar, live } = this.scene;
    const urgent = (/** @type {Incident} */ incident) => incident.id === chosen?.incident.id || toneOf(incident) === "open";
    const loud = (/** @type {Incident} */ incident) => (urgent(incident) || !live) && incident.kind !== "tracker" && !incident.cleared;
    const colour = (/** @type {Incident} */ incident) =>
      (incident.kind === "pattern" ? palette.similar : loud(incident) ? palette.hot : palette.past);
    const figures = drawn.filter(({ incident }) => incident.id !== chosen?.incident.id).map((one) => this.figure(one));
    pen.context.globalAlpha = chosen ? 0.25 : 1;
    for (const figure of figures.toReversed()) drawFigure(pen, figure, colour(figure.incident), urgent(figure.incident) && !chosen, false);
    pen.context.globalAlpha = 1;
    if (chosen) {
      const [figure, hot] = [this.figure(chosen), colour(chosen.incident)];
      drawSimilar(pen, similar);
      drawFigure(pen, figure, hot, true, true);
      if (chosen.trips.length === 1 && figure.trip[0].length > 0) {
        for (const spots of figure.trip) pen.directions(spots, hot);
        pen.disc(this.camera.toScreen(figure.trip[0][0]), 3, palette.panel, hot);
      }
      figures.unshift(figure);
    }
    drawTheirObjects();
    const marked = figures.filter(({ incident }) => !chosen || urgent(incident));
    this.drawMarkers(pen, marked, colour, (incident) => urgent(incident) || !live);
  }

  /** @type {(pen: Pen, figures: Figure[], colour: (incident: Incident) => string, named: (incident: Incident) => boolean) => void} */
  drawMarkers(pen, figures, colour, named) {
    const markers = figures
      .flatMap(({ incident, anchor }) => (anchor ? [{ incident, ...this.camera.toScreen(anchor) }] : []))
      .filter((marker) => this.camera.sees(marker));
    const reach = 9 * palette.unit;
    const taken = markers.map(({ x, y }) => ({ left: x - reach, top: y - reach, right: x + reach, bottom: y + reach }));
    for (const marker of markers.toReversed()) drawMarker(pen, marker, marker.incident, colour(marker.incident));
    for (const marker of markers.filter(({ incident }) => named(incident)).slice(0, 12)) drawLabel(pen, marker, marker.incident, taken);
    this.targets.unshift(...markers.map(({ x, y, incident }) =>
      ({ x, y, alert: incident.id, text: `${nameOf(incident)}: ${incident.reason}` })));
  }

  /**
   * Names whatever is at a pixel, and returns it.
   * @param {Spot | undefined} pixel
   */
  point(pixel) {
    const target = pixel && this.targets.find((near) => apart(near, pixel) < (near.alert ? 18 : 9) * palette.unit);
    const tooltip = byId("tooltip");
    tooltip.hidden = !target;
    this.canvas.classList.toggle("pointing", Boolean(target));
    if (target) {
      setText(tooltip, target.text);
      Object.assign(tooltip.style, { left: `${target.x}px`, top: `${target.y}px` });
    }
    return target;
  }
}
