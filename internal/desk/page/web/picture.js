import { Pen } from "./pen.js";

/** @import { Camera } from "./camera.js" */

const settleMillis = 140;

/** A layer that is slow to draw. It is kept as pixels, which move with the camera and are drawn afresh once that rests. */
export class Picture {
  /** @type {{topLeft: Spot, bottomRight: Spot} | undefined} */
  drawn;
  view = "";
  timer = 0;

  /**
   * @param {Camera} camera
   * @param {(pen: Pen) => void} draw
   * @param {() => void} changed
   */
  constructor(camera, draw, changed) {
    this.camera = camera;
    this.pen = new Pen(document.createElement("canvas"), camera);
    this.draw = draw;
    this.changed = changed;
  }

  /** Draws it afresh for the next frame. */
  discard() {
    this.drawn = undefined;
    this.changed();
  }

  /** Draws it afresh soon. */
  spoil() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.discard(), settleMillis);
  }

  /** @param {CanvasRenderingContext2D} context */
  copyTo(context) {
    const { camera, pen } = this;
    const view = [camera.centre.x, camera.centre.y, camera.scale, camera.width, camera.height].join();
    if (this.drawn && view !== this.view) this.spoil();
    this.view = view;
    if (!this.drawn) {
      pen.clear();
      this.draw(pen);
      this.drawn = camera.corners();
    }
    const [from, to] = [camera.toScreen(this.drawn.topLeft), camera.toScreen(this.drawn.bottomRight)];
    // On whole pixels it is copied, which is several times faster than resampling.
    const onWholePixel = (/** @type {number} */ n) => Math.round(n * devicePixelRatio) / devicePixelRatio;
    const [left, top, width, height] = [from.x, from.y, to.x - from.x, to.y - from.y].map(onWholePixel);
    context.drawImage(pen.canvas, left, top, width, height);
  }
}
