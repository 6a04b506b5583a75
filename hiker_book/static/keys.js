// Reads a chart's values by keyboard. The chart is one tab stop, with a cursor that the arrow keys
// move along a series and from one series to another.
"use strict";

window.hikerKeys = (() => {
  const { element } = hikerFigure;
  const { readable, nearest, reading, readingsNear } = hikerHover;
  const HELP = "Left and right arrows read the values. Up and down change the series.";
  const HINT = "← → along, ↑ ↓ another series";
  // Each chart's cursor, which outlasts a redraw: which series, and which of its points.
  const cursors = new WeakMap();

  // The series with points in view, as `{ mark, row, points }`. Each path of an ensemble is one,
  // and each row of a heat map. Bands, which are often mere shading, come after the curves, and
  // ensembles last, since they may hold hundreds.
  function seriesOf(panel, { x, left, right }) {
    const marks = panel.marks.filter(readable);
    const lateness = ({ kind }) => ["band", "paths"].indexOf(kind);
    marks.sort((a, b) => lateness(a) - lateness(b));
    return marks.flatMap((mark) => {
      const points = mark.x.flatMap((at, i) => (left <= x(at) && x(at) <= right ? i : []));
      if (["points", "bars"].includes(mark.kind)) points.sort((i, j) => mark.x[i] - mark.x[j]);
      const rows = ["paths", "heatmap"].includes(mark.kind) ? [...mark.y.keys()] : [0];
      return points.length ? rows.map((row) => ({ mark, row, points })) : [];
    });
  }

  // The cursor after a key, or nothing if the key is not one of ours.
  function moved({ series, point }, key, all, frame) {
    const { mark, points } = all[series];
    const turn = { ArrowUp: 1, ArrowDown: -1 }[key];
    if (turn) {
      const next = (series + turn + all.length) % all.length;
      if (all[next].mark === mark) return { series: next, point };
      const xs = all[next].points.map((i) => all[next].mark.x[i]);
      return { series: next, point: nearest(xs, frame.x, frame.x(mark.x[points[point]])) };
    }
    const [whole, tenth] = [points.length, Math.ceil(points.length / 10)];
    const steps = { ArrowRight: 1, ArrowLeft: -1, PageUp: tenth, PageDown: -tenth };
    const step = { ...steps, End: whole, Home: -whole }[key];
    return step && { series, point: Math.max(0, Math.min(point + step, whole - 1)) };
  }

  // Show the values at the cursor, those of its own series first, and return them in words.
  function show(area, panel, frame, { mark, row, points }, point) {
    const own = reading(mark, points[point], row);
    if (mark.kind === "paths") {
      own.name = `${mark.label || panel.y.label}, path ${row + 1} of ${mark.y.length}`;
    }
    const place = [frame.x(own.x), Math.max(frame.top, Math.min(frame.y(own.y), frame.bottom))];
    const others = panel.marks.filter((other) => other !== mark);
    const readings = [own, ...readingsNear(others, frame, ...place)];
    const { rule, tip } = hikerHover.show(area, panel, frame, readings, own.x, place);
    const words = [...tip.children].map((line) => line.textContent).join(". ");
    const ring = element("div", "hiker-cursor");
    ring.style.top = `${place[1] - frame.top}px`;
    rule.append(ring);
    tip.append(element("div", "hiker-hint", HINT));
    tip.ariaHidden = "true";
    return words;
  }

  // Take the keys for a chart that has just been drawn. `voice` is its live region.
  function attach(area, voice, panel, frame) {
    const wanted = panel.axes && panel.marks.some(readable);
    const name = [panel.title, `${panel.y.label} against ${panel.x.label}`, HELP];
    // A screen reader hands the arrow keys to an application, and keeps them otherwise.
    const attributes = {
      tabindex: "0",
      role: "application",
      "aria-roledescription": "chart",
      "aria-label": name.filter(Boolean).join(". "),
    };
    for (const [attribute, value] of Object.entries(attributes)) {
      if (!wanted) area.removeAttribute(attribute);
      else if (area.getAttribute(attribute) !== value) area.setAttribute(attribute, value);
    }

    function read(key) {
      const all = wanted ? seriesOf(panel, frame) : [];
      if (!all.length) return;
      const kept = cursors.get(area) ?? { series: 0, point: 0 };
      const series = Math.min(kept.series, all.length - 1);
      const from = { series, point: Math.min(kept.point, all[series].points.length - 1) };
      const to = key ? moved(from, key, all, frame) : from;
      if (!to) return;
      cursors.set(area, to);
      return show(area, panel, frame, all[to.series], to.point);
    }
    const byKeyboard = () => document.activeElement === area && area.matches(":focus-visible");
    area.onfocus = () => {
      if (byKeyboard()) voice.textContent = read() ?? "";
    };
    area.onblur = () => {
      hikerHover.clear(area);
      voice.textContent = "";
    };
    area.onkeydown = (event) => {
      if (event.key === "Escape") return hikerHover.clear(area);
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      const words = read(event.key);
      if (!words) return;
      voice.textContent = words;
      event.preventDefault();
      // The theme can be set to turn the page on an arrow key.
      event.stopPropagation();
    };
    // A redraw has wiped the cursor. It comes back in silence, since a film may be playing.
    if (byKeyboard()) read();
  }

  return { attach };
})();
