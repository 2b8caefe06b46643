import { svg } from "./dom.js";
import { clock, dayAndClock } from "./words.js";

const plot = { left: 26, right: 352, top: 17, bottom: 96 };

/**
 * How a trip's score rose, over bands that mark its flagged stretches.
 * @type {(trip: Trip, history: Look[]) => SVGElement}
 */
export function scoreChart(trip, history) {
  const looks = history.map(({ time, score }) => ({ time: Date.parse(time), score }));
  const [first, last] = [Math.min(Date.parse(trip.start), looks[0].time), looks[looks.length - 1]];
  const peak = Math.max(...looks.map((look) => look.score));
  const [low, high] = [Math.floor(Math.min(0, ...looks.map((look) => look.score))), Math.max(2, 2 * Math.ceil(peak / 2))];
  const x = (/** @type {number} */ time) =>
    plot.left + (plot.right - plot.left) * Math.max(0, Math.min(1, (time - first) / Math.max(1, last.time - first)));
  const y = (/** @type {number} */ score) => plot.bottom - ((plot.bottom - plot.top) * (score - low)) / (high - low);
  const when = last.time - first > 20 * 3_600_000 ? dayAndClock : clock;

  const grid = [low, (low + high) / 2, high].flatMap((score) => [
    svg("path", { class: "grid", d: `M${plot.left} ${y(score)}H${plot.right}` }),
    svg("text", { x: plot.left - 6, y: y(score) + 3.5, "text-anchor": "end" }, `${score}`),
  ]);
  const bands = (trip.stretches ?? []).map(({ start, end }) => {
    const [from, to] = [x(Date.parse(start)), x(Date.parse(end))];
    return svg("rect", { class: "span", x: from, width: to - from, y: plot.top, height: plot.bottom - plot.top });
  });
  const raised = (trip.raised_by ? [x(Date.parse(trip.raised_by))] : []).flatMap((at) => [
    svg("path", { class: "raised", d: `M${at} ${plot.top - 2}V${plot.bottom}` }),
    svg("text", { x: Math.max(plot.left + 26, Math.min(plot.right - 22, at)), y: plot.top - 6, "text-anchor": "middle" }, "alert raised"),
  ]);
  const summary = `The score began at ${looks[0].score.toFixed(1)} and peaked at ${peak.toFixed(1)}.`;
  return svg("svg", { class: "chart", viewBox: "0 0 360 114", role: "img", "aria-label": summary },
    ...grid, ...bands, ...raised,
    svg("polyline", { class: "score", points: looks.map((look) => `${x(look.time)},${y(look.score)}`).join(" ") }),
    svg("circle", { cx: x(last.time), cy: y(last.score), r: 3 }),
    svg("text", { x: plot.left, y: 111 }, when(first)),
    svg("text", { x: plot.right, y: 111, "text-anchor": "end" }, when(last.time)),
  );
}
