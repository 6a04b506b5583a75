// Draws one panel of a scene (see hiker_core/explorer/scene.py) as SVG. Python has settled the
// ranges, ticks and styles, so all that is left is to turn numbers into pixels. A general chart
// library lays the figure out afresh at each move, which is too slow to follow a slider.
"use strict";

window.hikerChart = (() => {
  const { shape, fill, box, stroke, curve, circle } = hikerSvg;
  // The width of a character of tick label, in pixels. Measuring text would force a layout.
  const CHARACTER = 7;
  const [DIAGRAM_HEIGHT, DIAGRAM_MARGIN] = [300, 5];

  // The map from an axis's values to the pixels between `from` and `to`.
  function scale({ range, log }, from, to) {
    const along = log ? (value) => Math.log(Math.max(value, 0)) : (value) => value;
    const [low, high] = range.map(along);
    return (value) => {
      const share = Math.max(-50, Math.min(50, (along(value) - low) / (high - low)));
      return Math.round(10 * (from + share * (to - from))) / 10;
    };
  }

  const MARKERS = {
    circle,
    square: (r) => `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
    diamond: (r, e = 1.3 * r) => `m0 ${-e}l${e} ${e} ${-e} ${e} ${-e} ${-e}z`,
    "triangle-up": (r, e = 1.3 * r) => `m0 ${-e}l${e} ${1.7 * e}h${-2 * e}z`,
    "triangle-down": (r, e = 1.3 * r) => `m0 ${e}l${e} ${-1.7 * e}h${-2 * e}z`,
    cross: (r, e = 0.65 * r) => {
      const [a, b, c, d] = [`${e} ${-e} `, `${e} ${e} `, `${-e} ${e} `, `${-e} ${-e} `];
      return `m0 ${-e}l${a + b + c + b + c + d + c + d + a + d + a}z`;
    },
  };

  function markers(mark, xs, ys) {
    const outline = MARKERS[mark.marker](mark.size / 2);
    const node = fill(mark, xs.map((x, i) => `M${x} ${ys[i]}${outline}`).join(""));
    node.classList.add("hiker-markers");
    return node;
  }

  // The borders of cells with these centres.
  function edges(centres) {
    const padded = [2 * centres[0] - centres[1], ...centres, 2 * centres.at(-1) - centres.at(-2)];
    return padded.slice(1).map((centre, i) => (centre + padded[i]) / 2);
  }

  // Cells `[share of the colour scale, outline]`, as one path for each of 128 colours.
  function cells(colours, list) {
    const outlines = new Map();
    for (const [share, outline] of list) {
      const level = Math.round(127 * Math.max(0, Math.min(1, share)));
      outlines.set(level, (outlines.get(level) ?? "") + outline);
    }
    return [...outlines].map(([level, d]) => {
      const at = (level / 127) * (colours.length - 1);
      const below = Math.min(Math.floor(at), colours.length - 2);
      const channel = (i, c) => parseInt(colours[i].slice(c, c + 2), 16);
      const mix = (c) =>
        channel(below, c) * (below + 1 - at) + channel(below + 1, c) * (at - below);
      return shape("path", {
        d,
        fill: `rgb(${[1, 3, 5].map(mix).map(Math.round)})`,
        "shape-rendering": "crispEdges",
      });
    });
  }

  // Each returns the shapes for one kind of mark, given the frame's scales and borders.
  const PAINTERS = {
    ...hikerSketch.painters,
    line: (mark, { x, y }) => [stroke(mark, curve(mark.x.map(x), mark.y.map(y), mark.steps))],
    paths: (mark, frame) => mark.y.flatMap((y) => PAINTERS.line({ ...mark, y }, frame)),
    points: (mark, { x, y }) => {
      const bars = (mark.low ?? []).map(
        (low, i) => `M${x(mark.x[i])} ${y(low)}V${y(mark.high[i])}`,
      );
      return [
        stroke({ ...mark, width: 1.4, dash: [] }, bars.join("")),
        markers(mark, mark.x.map(x), mark.y.map(y)),
      ];
    },
    band: (mark, { x, y }) => {
      const around = (out, back) => [...out, ...[...back].reverse()];
      return [fill(mark, curve(around(mark.x, mark.x).map(x), around(mark.low, mark.high).map(y)))];
    },
    bars: (mark, { x, y }) => {
      const bar = (at, i) =>
        box(x(at - mark.widths[i] / 2), y(0), x(at + mark.widths[i] / 2), y(mark.y[i]));
      return [fill(mark, mark.x.map(bar).join(""))];
    },
    guide: (mark, { x, y, left, right, top, bottom }) => [
      stroke(
        mark,
        "x" in mark ? `M${x(mark.x)} ${top}V${bottom}` : `M${left} ${y(mark.y)}H${right}`,
      ),
    ],
    heatmap: (mark, { x, y }) => {
      const [xs, ys, level] = [
        edges(mark.x.map(x)),
        edges(mark.y.map(y)),
        scale(mark.scale, 0, 100),
      ];
      const cell = (z, i, j) => [level(z) / 100, box(xs[j], ys[i], xs[j + 1], ys[i + 1])];
      return cells(
        mark.colours,
        mark.z.flatMap((row, i) => row.map((z, j) => cell(z, i, j))),
      );
    },
  };

  const text = (content, kind, x, y, anchor, more = {}) =>
    shape("text", { class: `hiker-${kind}`, x, y, "text-anchor": anchor, ...more }, content);
  const widest = (labels) => CHARACTER * Math.max(0, ...labels.map((label) => label.length));
  // The room left of a panel, for the ticks and the name of its y axis.
  const gutter = (panel) => 28 + Math.max(4 * CHARACTER, widest(panel.y.tickLabels));

  // An axis's name, in smaller type if it would not fit in `room` pixels.
  function axisLabel(label, x, y, room, angle = 0) {
    const size = Math.min(12.5, room / (0.54 * label.length));
    const more = { transform: `rotate(${angle} ${x} ${y})`, "font-size": size };
    return text(label, "axis-label", x, y, "middle", more);
  }

  // The ticks that lie within the frame, as `[pixel, label]`.
  function ticks(axis, place, from, to) {
    const all = axis.ticks.map((value, i) => [place(value), axis.tickLabels[i]]);
    return all.filter(([at]) => from <= at && at <= to);
  }

  function axes(panel, { x, y, left, right, top, bottom, width }) {
    const [across, up] = [ticks(panel.x, x, left, right), ticks(panel.y, y, top, bottom)];
    const grid = [
      ...across.map(([at]) => `M${at} ${top}V${bottom}`),
      ...up.map(([at]) => `M${left} ${at}H${right}`),
    ];
    // Where numbers would collide, every other one goes. Named ticks are all needed.
    const crowded =
      across.every(([, label]) => /^[−\d]/.test(label)) &&
      across
        .slice(1)
        .some(([at, label], i) => at - across[i][0] < widest([label + across[i][1]]) / 2 + 3);
    const kept =
      Math.max(
        0,
        across.findIndex(([, label]) => label === "0"),
      ) % 2;
    const inside = (at, label) => Math.min(at, width - widest([label]) / 2);
    const middle = (left + right) / 2;
    return [
      shape("path", { class: "hiker-grid", d: grid.join("") }),
      shape("path", { class: "hiker-rule", d: `M${left} ${top}V${bottom}H${right}` }),
      ...across
        .filter((_, i) => !crowded || i % 2 === kept)
        .map(([at, label]) => text(label, "tick", inside(at, label), bottom + 16, "middle")),
      ...up.map(([at, label]) => text(label, "tick", left - 6, at + 4, "end")),
      axisLabel(panel.x.label, middle, bottom + 36, 2 * Math.min(middle, width - middle)),
      axisLabel(
        panel.y.label,
        left - gutter(panel) + 15,
        (top + bottom) / 2,
        top + bottom + 16,
        -90,
      ),
    ];
  }

  function guideLabel(mark, row, { x, y, left, right, top, bottom }) {
    if ("x" in mark) {
      const at = x(mark.x);
      const flip = at + widest([mark.label]) > right && at > (left + right) / 2;
      const [start, anchor] = flip ? [at - 4, "end"] : [at + 4, "start"];
      return left <= at && at <= right
        ? [text(mark.label, "guide", start, top + 11 + 14 * row, anchor)]
        : [];
    }
    const at = y(mark.y);
    const baseline = at < top + 16 ? at + 13 : at - 5;
    return top <= at && at <= bottom ? [text(mark.label, "guide", right - 3, baseline, "end")] : [];
  }

  function colourKey(mark, { right, top, bottom, width }) {
    const height = (i) => bottom + (i / 128) * (top - bottom);
    const slice = (_, i) => [i / 127, box(right + 8, height(i), right + 19, height(i + 1))];
    const labels = ticks(mark.scale, scale(mark.scale, bottom, top), top, bottom);
    return [
      ...cells(mark.colours, Array.from({ length: 128 }, slice)),
      ...labels.map(([at, label]) => text(label, "tick", right + 23, at + 4, "start")),
      axisLabel(mark.label, width - 7, (top + bottom) / 2, top + bottom, -90),
    ];
  }

  // The height that a panel needs. `usual` is that of a panel with axes.
  function heightOf(panel, width, usual) {
    if (panel.axes) return Math.round((usual - 50) * panel.height + 50);
    const needed = (width - 2 * DIAGRAM_MARGIN) * (panel.aspect ?? Infinity) + 2 * DIAGRAM_MARGIN;
    return Math.round(Math.min(DIAGRAM_HEIGHT * panel.height, Math.max(needed, 40)));
  }

  // Where the panel's values lie in a picture of this size.
  function frameOf(panel, heatmap, width, height) {
    const margins = panel.axes ? [gutter(panel), 12, 8, 42] : Array(4).fill(DIAGRAM_MARGIN);
    if (heatmap) margins[1] = 42 + widest(heatmap.scale.tickLabels);
    const [wide, high] = [width - margins[0] - margins[1], height - margins[2] - margins[3]];
    const used = panel.aspect ? Math.min(wide, high / panel.aspect) : wide;
    const spare = [wide - used, panel.aspect ? high - used * panel.aspect : 0];
    const inset = margins.map((margin, i) => margin + Math.round(5 * spare[i >> 1]) / 10);
    const [left, right, top, bottom] = [inset[0], width - inset[1], inset[2], height - inset[3]];
    const [x, y] = [scale(panel.x, left, right), scale(panel.y, bottom, top)];
    const unit = (right - left) / (panel.x.range[1] - panel.x.range[0]);
    return { x, y, unit, left, right, top, bottom, width, height };
  }

  // Return the panel's picture, and the frame: where its values lie in that picture.
  function draw(panel, width, height) {
    const heatmap = panel.marks.find((mark) => mark.kind === "heatmap");
    const frame = frameOf(panel, heatmap, width, height);
    const { left, right, top, bottom } = frame;
    // A nested svg clips what it holds.
    const area = { x: left, y: top, width: right - left, height: bottom - top };
    const paint = (mark) =>
      shape("g", { "data-kind": mark.kind }, ...PAINTERS[mark.kind](mark, frame));
    const marks = panel.marks.filter((mark) => mark.kind !== "labels").map(paint);
    const name = panel.axes
      ? `${panel.y.label} against ${panel.x.label}`
      : panel.title || "Diagram";
    const guides = panel.marks.filter((mark) => mark.kind === "guide" && mark.label);
    const vertical = guides.filter((mark) => "x" in mark);
    const picture = shape(
      "svg",
      { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": name },
      ...(panel.axes ? axes(panel, frame) : []),
      shape(
        "svg",
        { ...area, class: "hiker-marks", viewBox: Object.values(area).join(" ") },
        ...marks,
      ),
      ...guides.flatMap((mark) => guideLabel(mark, vertical.indexOf(mark), frame)),
      ...panel.marks.filter((mark) => mark.kind === "labels").map(paint),
      ...(heatmap ? colourKey(heatmap, frame) : []),
    );
    return { picture, frame };
  }

  // A small picture of a mark, for the legend.
  function swatch(mark) {
    const sample = {
      ...hikerSketch.swatches,
      line: () => stroke(mark, "M0 7h28"),
      paths: () => stroke({ ...mark, opacity: 1 }, "M0 8l7-5 7 4 7-5 7 2M0 10l7 2 7-3 7 3 7-3"),
      points: () => markers({ ...mark, size: 8.5 }, [14], [7]),
      band: () => fill(mark, box(2, 2, 26, 12)),
      bars: () => fill(mark, box(4, 7, 10, 14) + box(11, 1, 17, 14) + box(18, 5, 24, 14)),
    }[mark.kind];
    return shape(
      "svg",
      { class: "hiker-swatch", viewBox: "0 0 28 14", "aria-hidden": true },
      ...[sample(mark)].flat(),
    );
  }

  return { draw, heightOf, swatch };
})();
