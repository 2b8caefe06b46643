import { Basemap } from "./basemap.js";
import { boundsOf, groundLength, project, sizeOf, spotsOf, world } from "./geometry.js";
import { Pen } from "./pen.js";
import { Picture } from "./picture.js";
import { setup } from "./store.js";
import { palette } from "./theme.js";

/** @import { Camera } from "./camera.js" */

/** @type {(zone: Zone) => Spot[][]} */
function ringsOf({ polygons, centre, radius_m: radius = 0 }) {
  if (!centre) return (polygons ?? []).flat().map((ring) => [...ring, ring[0]].map(([x, y]) => project(x, y)));
  const middle = project(...centre);
  const reach = radius / groundLength(middle.y);
  const angles = Array.from({ length: 49 }, (_, i) => (i * Math.PI) / 24);
  return [angles.map((angle) => ({ x: middle.x + reach * Math.cos(angle), y: middle.y + reach * Math.sin(angle) }))];
}

/** The base map, the zones and the usual routes. */
export class Ground extends Picture {
  /** @type {Line[]} */
  routes = [];
  basemap = new Basemap(() => this.spoil());

  /**
   * @param {Camera} camera
   * @param {() => void} changed
   */
  constructor(camera, changed) {
    // Routes are tinted as a whole, so they need a canvas to themselves.
    const above = new Pen(document.createElement("canvas"), camera);
    super(camera, (pen) => {
      if (!world.planar) this.basemap.draw(pen);
      above.clear();
      this.drawRoutes(above);
      pen.context.drawImage(above.canvas, 0, 0, camera.width, camera.height);
      for (const zone of setup.zones ?? []) this.drawZone(zone);
    }, changed);
  }

  /** @param {Zone} zone */
  drawZone(zone) {
    const { pen, camera } = this;
    const rings = ringsOf(zone);
    const bounds = /** @type {Bounds} */ (boundsOf(rings.flat()));
    pen.lines(rings, palette.zone, 1.2, [6, 4]);
    Object.assign(pen.context, { globalAlpha: 0.07, fillStyle: palette.zone });
    pen.context.fill("evenodd");
    pen.context.globalAlpha = 1;
    if (sizeOf(bounds) * camera.scale < 30 * palette.unit) return;
    const top = camera.toScreen({ x: (bounds.left + bounds.right) / 2, y: bounds.top });
    pen.text({ x: top.x, y: top.y - 9 * palette.unit }, zone.name + (zone.mute ? " (muted)" : ""), palette.zone);
  }

  /**
   * Wherever any trip has been gets a faint line, and the more trips the stronger.
   * @param {Pen} pen
   */
  drawRoutes(pen) {
    const { context } = pen;
    const trace = (/** @type {number} */ alpha, /** @type {number} */ width) => {
      Object.assign(context, { globalCompositeOperation: "source-over", globalAlpha: alpha });
      for (const line of this.routes) pen.lines([spotsOf(line)], palette.usual, width);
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
}
