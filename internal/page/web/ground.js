import { spotsOf, world } from "./geometry.js";
import { Pen } from "./pen.js";
import { palette } from "./theme.js";

/** @import { Camera } from "./camera.js" */

const settleMillis = 140;
const maxTiles = 400;
const maxTileZoom = 19;

/**
 * The base map and the usual routes. They are slow to draw, so they are kept as
 * a picture, which is moved with the camera and drawn afresh once that rests.
 */
export class Ground {
  /** @type {Line[]} */
  routes = [];
  /** @type {Map<string, HTMLImageElement>} */
  tiles = new Map();
  /** @type {{topLeft: Spot, bottomRight: Spot} | undefined} */
  drawn;
  view = "";
  timer = 0;

  /**
   * @param {Camera} camera
   * @param {string | undefined} tileURL
   * @param {() => void} changed
   */
  constructor(camera, tileURL, changed) {
    this.camera = camera;
    this.pen = new Pen(document.createElement("canvas"), camera);
    this.tileURL = tileURL;
    this.changed = changed;
  }

  /** Draws the picture again soon. */
  spoil() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.drawn = undefined;
      this.changed();
    }, settleMillis);
  }

  /** @param {CanvasRenderingContext2D} context */
  copyTo(context) {
    const { camera } = this;
    const view = [camera.centre.x, camera.centre.y, camera.scale, camera.width, camera.height].join();
    if (this.drawn && view !== this.view) this.spoil();
    this.view = view;
    this.drawn ??= this.draw();
    const [from, to] = [camera.toScreen(this.drawn.topLeft), camera.toScreen(this.drawn.bottomRight)];
    context.drawImage(this.pen.canvas, from.x, from.y, to.x - from.x, to.y - from.y);
  }

  draw() {
    const { camera, pen } = this;
    const corners = { topLeft: camera.toMap({ x: 0, y: 0 }), bottomRight: camera.toMap({ x: camera.width, y: camera.height }) };
    pen.clear();
    this.drawRoutes();
    if (this.tileURL && !world.planar) this.drawTiles(this.tileURL, corners.topLeft, corners.bottomRight);
    pen.context.globalCompositeOperation = "source-over";
    return corners;
  }

  /** Wherever any trip has been gets a faint line, and the more trips the stronger. */
  drawRoutes() {
    const { context } = this.pen;
    const trace = (/** @type {number} */ alpha, /** @type {number} */ width) => {
      Object.assign(context, { globalCompositeOperation: "source-over", globalAlpha: alpha });
      for (const line of this.routes) this.pen.lines([spotsOf(line)], palette.usual, width);
    };
    const tint = (/** @type {number} */ alpha) => {
      Object.assign(context, { globalCompositeOperation: "source-in", globalAlpha: alpha, fillStyle: palette.usual });
      context.fillRect(0, 0, this.camera.width + 1, this.camera.height + 1);
    };
    trace(1, 1);
    tint(palette.dark ? 0.2 : 0.16);
    trace(Math.max(0.04, Math.min(0.3, 1.6 / Math.sqrt(this.routes.length))), 1.6);
    tint(0.8); // also undoes the rounding that shifts the hue of faint lines
  }

  /** @type {(template: string, topLeft: Spot, bottomRight: Spot) => void} */
  drawTiles(template, topLeft, bottomRight) {
    const { context } = this.pen;
    const z = Math.max(0, Math.min(maxTileZoom, Math.round(Math.log2(this.camera.scale / 256))));
    const across = 2 ** z;
    context.globalCompositeOperation = "destination-over";
    context.filter = palette.dark ? "grayscale(1) invert(1)" : "grayscale(0.7)";
    context.globalAlpha = palette.dark ? 0.4 : 0.6;
    for (let y = Math.max(0, Math.floor(topLeft.y * across)); y < Math.min(1, bottomRight.y) * across; y++) {
      for (let x = Math.floor(topLeft.x * across); x < bottomRight.x * across; x++) {
        const column = ((x % across) + across) % across;
        const tile = this.tile(template.replace("{z}", `${z}`).replace("{x}", `${column}`).replace("{y}", `${y}`));
        const [from, to] = [0, 1].map((step) => this.camera.toScreen({ x: (x + step) / across, y: (y + step) / across }));
        const [left, top, right, bottom] = [from.x, from.y, to.x, to.y].map(Math.round);
        if (tile.complete && tile.naturalWidth > 0) context.drawImage(tile, left, top, right - left, bottom - top);
      }
    }
    context.filter = "none";
  }

  /** @param {string} url */
  tile(url) {
    const tile = this.tiles.get(url) ?? Object.assign(new Image(), { src: url, onload: () => this.spoil() });
    this.tiles.delete(url); // so that the least recently used comes first
    this.tiles.set(url, tile);
    if (this.tiles.size > maxTiles) this.tiles.delete([...this.tiles.keys()][0]);
    return tile;
  }
}
