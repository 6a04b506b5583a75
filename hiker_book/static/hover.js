// The values of a chart at one place, beside a rule: under the pointer, or where keys.js asks.
"use strict";

window.hikerHover = (() => {
  const { element, written } = hikerFigure;
  // How near, in pixels, the pointer must come to a mark to read it.
  const REACH = 24;

  const readable = (mark) => mark.kind !== "guide" && !(mark.kind in hikerSketch.painters);

  function nearest(values, place, pixel) {
    const distances = values.map((value) => Math.abs(place(value) - pixel));
    return distances.reduce((best, distance, i) => (distance < distances[best] ? i : best), 0);
  }

  // What a mark says at its point `i`. `row` is the path of an ensemble, or the row of a heat map.
  function reading(mark, i, row) {
    const x = mark.x[i];
    if (mark.kind === "heatmap") return { mark, x, y: mark.y[row], text: written(mark.z[row][i]) };
    const y = mark.kind === "paths" ? mark.y[row][i] : mark.y?.[i];
    const interval = mark.low && `${written(mark.low[i])} to ${written(mark.high[i])}`;
    if (!mark.y) return { mark, x, y: (mark.low[i] + mark.high[i]) / 2, text: interval };
    return { mark, x, y, text: written(y) + (interval ? ` (${interval})` : "") };
  }

  // What a mark says at a pixel, or nothing if it is not there.
  function readingNear(mark, frame, px, py) {
    const i = nearest(mark.x, frame.x, px);
    if (mark.kind === "heatmap") return reading(mark, i, nearest(mark.y, frame.y, py));
    const [x, half] = [mark.x[i], mark.widths ? mark.widths[i] / 2 : 0];
    const apart = mark.kind === "points" || mark.kind === "bars";
    const ends = (apart ? [x - half, x + half] : [mark.x[0], mark.x.at(-1)]).map(frame.x);
    if (px < Math.min(...ends) - REACH || px > Math.max(...ends) + REACH) return [];
    const heights = mark.kind === "paths" ? mark.y.map((path) => path[i]) : [0];
    return reading(mark, i, nearest(heights, frame.y, py));
  }

  const readingsNear = (marks, ...place) =>
    marks.filter(readable).flatMap((mark) => readingNear(mark, ...place));

  const clear = (area) => area.querySelector(".hiker-hover")?.remove();

  // Show the readings with a rule at `x`, for a reader who is looking at the pixel (px, py).
  function show(area, panel, frame, readings, x, [px, py]) {
    const row = (label, text) => element("div", "", `${label}: `, element("b", "", text));
    const along = (axis, value) => hikerFigure.tickName(axis, value) ?? written(value);
    const tip = element("div", "hiker-tip", row(panel.x.label || "x", along(panel.x, x)));
    for (const { mark, text, name, ...at } of readings) {
      const elsewhere = written(at.x) === written(x) ? "" : `, at ${along(panel.x, at.x)}`;
      const entry = row((name || mark.label || panel.y.label) + elsewhere, text);
      if (mark.kind === "heatmap") tip.append(row(panel.y.label || "y", along(panel.y, at.y)));
      else entry.prepend(hikerChart.swatch(mark));
      tip.append(entry);
    }
    // The values stand in the corner furthest from the pointer, clear of what they describe.
    tip.style[px < (frame.left + frame.right) / 2 ? "right" : "left"] = "0.5rem";
    tip.style[py < (frame.top + frame.bottom) / 2 ? "bottom" : "top"] = "0.3rem";
    const rule = element("div", "hiker-pointer");
    rule.style.left = `${frame.x(x)}px`;
    const layer = element("div", "hiker-hover", rule, tip);
    layer.style.cssText = `top: ${frame.top}px; height: ${frame.bottom - frame.top}px`;
    clear(area);
    area.append(layer);
    return { rule, tip };
  }

  function point(area, panel, frame, event) {
    clear(area);
    if (!panel.axes) return;
    const corner = area.getBoundingClientRect();
    // A figure that fills the screen is magnified.
    const scale = corner.width / area.clientWidth;
    const [px, py] = [(event.clientX - corner.left) / scale, (event.clientY - corner.top) / scale];
    if (px < frame.left || px > frame.right || py < frame.top || py > frame.bottom) return;
    const readings = readingsNear(panel.marks, frame, px, py);
    if (!readings.length) return;
    const { x } = readings[nearest(readings, (one) => frame.x(one.x), px)];
    show(area, panel, frame, readings, x, [px, py]);
  }

  // Follow the pointer over a chart that has just been drawn.
  function attach(area, panel, frame) {
    area.onpointermove = area.onpointerdown = (event) => point(area, panel, frame, event);
    // A finger leaves as it lifts, and would have no time to read.
    area.onpointerleave = ({ pointerType }) => pointerType === "touch" || clear(area);
  }

  return { attach, readable, nearest, reading, readingsNear, show, clear };
})();
