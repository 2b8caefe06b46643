// What is drawn over the ground: objects, incidents and their labels.

import { apart, between, boundsOf, project, sizeOf, spotsOf } from "./geometry.js";
import { palette } from "./theme.js";
import { isSilence, nameOf, toneOf } from "./words.js";

/** @import { Pen } from "./pen.js" */

/** Beyond this many in view, objects are plain dots. */
const crowd = 1500;

/**
 * An incident as it is drawn.
 * @typedef {object} Figure
 * @property {Incident} incident
 * @property {Spot[][]} trip
 * @property {Spot[][]} stretches
 * @property {Spot | undefined} anchor where its marker stands
 */

/**
 * Events tell of a trip only up to the fix that raised them; the object's trail carries it on from there.
 * @type {(told: {line: Line, end: string}, trail: Trail | undefined) => Spot[][]}
 */
function carriedOn(told, trail) {
  const end = Date.parse(told.end);
  const since = trail ? spotsOf(trail.line).filter((_, i) => trail.times[i] > end) : [];
  // A trail that began later leaves a gap, which must not be drawn as a road.
  return trail && trail.times[0] <= end ? [[...spotsOf(told.line), ...since]] : [spotsOf(told.line), since];
}

/** @type {(drawn: Drawn, trails: Map<string, Trail>) => Figure} */
export function figureOf({ incident, trips }, trails) {
  const underWay = (/** @type {Trip} */ trip) => incident.open && trip.open && !isSilence(incident);
  return {
    incident,
    trip: trips.flatMap((trip) => (underWay(trip) ? carriedOn(trip, trails.get(trip.object)) : [spotsOf(trip.line)])),
    // Beyond a gap the stretch may long have ended, if the scorer lags.
    stretches: trips.flatMap(({ object, stretches = [] }) =>
      stretches.map((stretch) => (stretch.open ? carriedOn(stretch, trails.get(object))[0] : spotsOf(stretch.line)))),
    anchor: incident.place && project(...incident.place),
  };
}

/** @type {(pen: Pen, objects: (Spot & {heading: number, alerting: boolean})[]) => void} */
export function drawObjects(pen, objects) {
  if (objects.length > crowd) {
    const side = 3 * palette.unit;
    pen.context.fillStyle = palette.object;
    for (const { x, y } of objects) pen.context.fillRect(x - side / 2, y - side / 2, side, side);
    return;
  }
  const size = objects.length > 300 ? 4 : 5.5;
  for (const object of objects) {
    const [colour, larger] = object.alerting ? [palette.hot, 1.4] : [palette.object, 1];
    if (object.heading < 0) pen.disc(object, size * larger * 0.6, colour, palette.land);
    else pen.arrow(object, object.heading, size * larger, colour);
  }
}

/** @type {(pen: Pen, figure: Figure, colour: string, inFull: boolean, chosen: boolean) => void} */
export function drawFigure(pen, { incident, trip, stretches }, colour, inFull, chosen) {
  const bold = incident.kind === "pattern" ? trip : stretches;
  if (chosen || bold.length === 0) pen.lines(trip, colour, chosen && trip.length < 3 ? 2 : 1.3);
  pen.lines(bold, palette.land, inFull ? 8 : 5.5);
  pen.lines(bold, colour, inFull ? 5.5 : 3.2);
  if (inFull) for (const spots of bold) ringIfTiny(pen, spots, colour);
}

/**
 * Normal trips get a broad band, which still shows where the chosen trip runs on top of them.
 * @type {(pen: Pen, similar: Line[]) => void}
 */
export function drawSimilar(pen, similar) {
  const lines = similar.map(spotsOf);
  pen.context.globalAlpha = palette.dark ? 0.3 : 0.2;
  pen.lines(lines, palette.similar, 11);
  pen.context.globalAlpha = 1;
  pen.lines(lines, palette.similar, 1.5, [5, 6]);
}

/** @param {Geometry} geometry */
export const lineOf = ({ coordinates }) => coordinates.flat();

/** @type {(pen: Pen, explained: Explanation) => void} */
export function drawExplained(pen, { track, usual, place }) {
  const way = spotsOf(lineOf(track));
  drawSimilar(pen, usual.map(({ geometry }) => lineOf(geometry)));
  pen.lines([way], palette.object, 3);
  pen.directions(way, palette.object);
  pen.disc(pen.camera.toScreen(project(...place)), 8, palette.object, palette.land);
}

/**
 * A long stand is a stretch with no length, and would hide under its own line.
 * @type {(pen: Pen, spots: Spot[], colour: string) => void}
 */
function ringIfTiny(pen, spots, colour) {
  const bounds = boundsOf(spots);
  if (!bounds || sizeOf(bounds) * pen.camera.scale > 10 * palette.unit) return;
  const middle = pen.camera.toScreen({ x: (bounds.left + bounds.right) / 2, y: (bounds.top + bounds.bottom) / 2 });
  pen.context.beginPath();
  pen.context.arc(middle.x, middle.y, 13 * palette.unit, 0, 2 * Math.PI);
  pen.paint("transparent", colour, 2.5);
}

/** @type {(pen: Pen, pixel: Spot, incident: Incident, colour: string) => void} */
export function drawMarker(pen, pixel, incident, colour) {
  const { context } = pen;
  const unit = palette.unit;
  if (incident.open) {
    pen.disc(pixel, toneOf(incident) === "open" ? 9 : 7.5, colour, palette.land);
    context.fillStyle = palette.panel;
    const [dash, exclamation] = [[[-5, -1.1, 10, 2.2]], [[-1.1, -5.2, 2.2, 6.4], [-1.1, 3, 2.2, 2.2]]];
    for (const [x, y, width, height] of isSilence(incident) ? dash : exclamation) {
      context.fillRect(pixel.x + x * unit, pixel.y + y * unit, width * unit, height * unit);
    }
    return;
  }
  context.beginPath();
  for (const [x, y] of [[0, -4], [4, 0], [0, 4], [-4, 0]]) context.lineTo(pixel.x + x * unit, pixel.y + y * unit);
  context.closePath();
  pen.paint(palette.panel, colour, 4);
}

/**
 * Names an incident beside its marker, unless every side is taken.
 * @type {(pen: Pen, pixel: Spot, incident: Incident, taken: Bounds[]) => void}
 */
export function drawLabel(pen, pixel, incident, taken) {
  const { context, camera } = pen;
  const text = nameOf(incident).replace(/^(.{22}).{2,}$/su, "$1…");
  Object.assign(context, { font: palette.font, textBaseline: "middle", textAlign: "center" });
  const [width, height, gap] = [context.measureText(text).width + 14 * palette.unit, 21 * palette.unit, 17 * palette.unit];
  const box = [[gap, -height / 2], [-gap - width, -height / 2], [-width / 2, -gap - height], [-width / 2, gap]]
    .map(([x, y]) => ({ left: pixel.x + x, top: pixel.y + y, right: pixel.x + x + width, bottom: pixel.y + y + height }))
    .filter((a) => camera.sees({ x: a.left, y: a.top }) && camera.sees({ x: a.right, y: a.bottom }))
    .find((a) => !taken.some((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom));
  if (!box) return;
  taken.push(box);
  // Among many markers, a short line says whose name this is.
  const middle = { x: box.left + width / 2, y: box.top + height / 2 };
  pen.lines([[between(pixel, middle, (8 * palette.unit) / apart(pixel, middle)), middle].map((end) => camera.toMap(end))], palette.ink, 1);
  context.beginPath();
  context.roundRect(box.left, box.top, width, height, 5 * palette.unit);
  pen.paint(palette.panel, palette.rule, 2);
  context.fillStyle = palette.ink;
  context.fillText(text, middle.x, middle.y + 0.5);
}
