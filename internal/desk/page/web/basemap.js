// What lies under the routes: tiles of pictures or of shapes, or else lines of latitude and longitude.

import { project, unproject } from "./geometry.js";
import { placeOf, setup } from "./store.js";
import { palette } from "./theme.js";

/** @import { Pen } from "./pen.js" */

/**
 * @typedef {{paths: [string, Path2D][], labels: NonNullable<Tile["labels"]>}} Shapes
 * @typedef {{left: number, top: number, side: number}} Square
 */

const maxTiles = 400;
/** In degrees, as in basemap/excerpt.go. */
const offshore = 0.5;
const tileExtent = 4096;
/** In the order that they are drawn. Those with a width are lines. @type {[string, keyof typeof palette, number?][]} */
const mapStyles = [
  ["land", "land"], ["green", "park"], ["water", "water"], ["river", "water", 1.2], ["building", "building"],
  ["street", "street", 1], ["road", "street", 2.4], ["line", "coast", 1],
];

/** @type {(tile: Tile) => Shapes} */
function shapesOf({ paths, labels }) {
  return {
    labels: labels ?? [],
    paths: Object.entries(paths ?? {}).map(([name, lines]) => {
      const path = new Path2D();
      for (const line of lines) {
        path.moveTo(line[0], line[1]);
        for (let i = 2; i < line.length; i += 2) path.lineTo(line[i], line[i + 1]);
      }
      return [name, path];
    }),
  };
}

export class Basemap {
  /** Undefined while on its way, and null if there is none. @type {Map<string, HTMLImageElement | Shapes | null | undefined>} */
  tiles = new Map();
  template = setup.basemap?.tiles ? "{z}/{x}/{y}" : setup.basemap ? `${placeOf("map/")}{z}/{x}/{y}?${setup.edition}` : setup.tiles;
  /** @type {BaseMap} */
  about = setup.basemap ?? { vector: false, sea: false, min_zoom: 0, max_zoom: 19, bounds: [-180, -90, 180, 90] };

  /** @param {() => void} loaded */
  constructor(loaded) {
    this.loaded = loaded;
  }

  /** @param {Pen} pen */
  draw(pen) {
    const { camera, context } = pen;
    const { vector, min_zoom: least, max_zoom: most } = this.about;
    const z = Math.max(0, Math.min(most, Math.round(Math.log2(camera.scale / (vector ? 512 : 256)))));
    const { topLeft, bottomRight } = camera.corners();
    const across = 2 ** Math.max(z, least);
    if (!this.template || z < least - 2 || !this.isInView(topLeft, bottomRight)) return drawGraticule(pen);
    /** @type {[Shapes, Square][]} */
    const labelled = [];
    for (let y = Math.max(0, Math.floor(topLeft.y * across)); y < Math.min(1, bottomRight.y) * across; y++) {
      for (let x = Math.floor(topLeft.x * across); x < bottomRight.x * across; x++) {
        const tile = this.tile(Math.max(z, least), ((x % across) + across) % across, y);
        const [from, to] = [0, 1].map((step) => camera.toScreen({ x: (x + step) / across, y: (y + step) / across }));
        const [left, top, right, bottom] = [from.x, from.y, to.x, to.y].map(Math.round);
        context.save();
        if (tile instanceof HTMLImageElement) {
          context.filter = palette.dark ? "grayscale(1) invert(1)" : "grayscale(0.7)";
          context.globalAlpha = palette.dark ? 0.4 : 0.6;
          context.drawImage(tile, left, top, right - left, bottom - top);
        } else if (tile) {
          const square = { left: from.x, top: from.y, side: to.x - from.x };
          context.beginPath();
          context.rect(left, top, right - left, bottom - top);
          context.clip();
          this.drawShapes(context, tile, square);
          labelled.push([tile, square]);
        }
        context.restore();
      }
    }
    drawPlaceNames(pen, labelled);
  }

  /**
   * Away from the map there would be nothing to steer by, or nothing but sea.
   * @type {(topLeft: Spot, bottomRight: Spot) => boolean}
   */
  isInView(topLeft, bottomRight) {
    const [west, south, east, north] = this.about.bounds;
    const [[left, top], [right, bottom]] = [unproject(topLeft), unproject(bottomRight)];
    const overlaps = (/** @type {number} */ turn) => left + turn < east + offshore && right + turn > west - offshore;
    return bottom < north + offshore && top > south - offshore && [-360, 0, 360].some(overlaps);
  }

  /** @type {(context: CanvasRenderingContext2D, shapes: Shapes, square: Square) => void} */
  drawShapes(context, shapes, { left, top, side }) {
    context.fillStyle = this.about.sea ? palette.water : palette.land;
    context.fill();
    context.translate(left, top);
    context.scale(side / tileExtent, side / tileExtent);
    const paths = new Map(shapes.paths);
    for (const [name, colour, width] of mapStyles) {
      const path = paths.get(name);
      if (!path) continue;
      context.fillStyle = context.strokeStyle = `${palette[colour]}`;
      context.lineWidth = ((width ?? 0) * palette.unit * tileExtent) / side;
      if (width) context.stroke(path);
      else context.fill(path);
    }
  }

  /** @type {(z: number, x: number, y: number) => HTMLImageElement | Shapes | null | undefined} */
  tile(z, x, y) {
    const url = (this.template ?? "").replace("{z}", `${z}`).replace("{x}", `${x}`).replace("{y}", `${y}`);
    const tile = this.tiles.get(url);
    if (!this.tiles.delete(url)) this.load(url); // set again, so that the least recently used comes first
    this.tiles.set(url, tile);
    if (this.tiles.size > maxTiles) this.tiles.delete([...this.tiles.keys()][0]);
    return tile;
  }

  /** @param {string} url */
  load(url) {
    const keep = (/** @type {HTMLImageElement | Shapes | null} */ tile) => {
      this.tiles.set(url, tile);
      this.loaded();
    };
    const carried = this.about.tiles; // by a report, which has no server to ask
    if (carried && !carried[url]) return;
    if (this.about.vector) {
      const tile = carried?.[url] ?? fetch(url).then((response) => (response.status === 200 ? response.json() : null));
      Promise.resolve(tile).then((found) => keep(found && shapesOf(found)), () => this.tiles.delete(url));
    } else {
      const image = Object.assign(new Image(), { src: carried?.[url] ?? url, onload: () => keep(image) });
    }
  }
}

/** @type {(pen: Pen, tiles: [Shapes, Square][]) => void} */
function drawPlaceNames(pen, tiles) {
  /** @type {Spot[]} */
  const taken = [];
  for (const [{ labels }, { left, top, side }] of tiles) {
    for (const label of labels) {
      const [x, y] = [left + (label.x * side) / tileExtent, top + (label.y * side) / tileExtent];
      if (taken.some((other) => Math.abs(other.x - x) < 150 * palette.unit && Math.abs(other.y - y) < 60 * palette.unit)) continue;
      taken.push({ x, y });
      pen.text({ x, y }, label.text, palette.muted);
    }
  }
}

/** @param {Pen} pen */
function drawGraticule(pen) {
  const { camera } = pen;
  const { topLeft, bottomRight } = camera.corners();
  const [[west, north], [east, south]] = [unproject(topLeft), unproject(bottomRight)];
  /** @type {(low: number, high: number, pixels: number, sides: string) => [number, string][]} */
  const ticks = (low, high, pixels, sides) => {
    const rough = ((high - low) * 170 * palette.unit) / pixels;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * ([1, 2, 5].find((times) => times * power >= rough) ?? 10);
    const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
    return Array.from({ length: Math.min(50, Math.floor((high - low) / step) + 1) }, (_, i) => {
      const degrees = (Math.ceil(low / step) + i) * step;
      const wrapped = degrees - 360 * Math.round(degrees / 360);
      return [degrees, `${Math.abs(wrapped).toFixed(decimals)}° ${sides[wrapped < 0 ? 1 : 0]}`];
    });
  };
  for (const [degrees, text] of ticks(west, east, camera.width, "EW")) {
    const x = degrees / 360 + 0.5;
    pen.lines([[{ x, y: topLeft.y }, { x, y: bottomRight.y }]], palette.rule, 1);
    pen.text({ x: camera.toScreen({ x, y: 0 }).x, y: 11 * palette.unit }, text, palette.muted);
  }
  for (const [degrees, text] of ticks(south, north, camera.height, "NS")) {
    const { y } = project(west, degrees);
    pen.lines([[{ x: topLeft.x, y }, { x: bottomRight.x, y }]], palette.rule, 1);
    pen.text({ x: 32 * palette.unit, y: camera.toScreen({ x: 0, y }).y }, text, palette.muted);
  }
}
