// A scene's data as CSV, with one row for each point. docs/figures.md describes the columns.
"use strict";

window.hikerTable = (() => {
  const ALWAYS = "panel title mark kind series x_label x y_label y".split(" ");
  const IF_USED = "path low high width radius z x_end y_end x_name y_name type state".split(" ");
  const STATES = ["highlight", "faded", "crossed"];

  // A row for each place in these lists, which are named by their columns and may be absent.
  function zip(columns) {
    const given = Object.entries(columns).filter(([, values]) => values);
    return columns.x.map((_, i) => Object.fromEntries(given.map(([name, all]) => [name, all[i]])));
  }

  // What the legend calls individuals of this type and colour.
  function typeName({ inks }, type, legend) {
    const alike = (key) => key.type?.[0] === type && key.inks[type].light === inks[type].light;
    return legend.find((entry) => alike(entry) && !STATES.some((state) => entry[state][0]))?.label;
  }

  const plain = ({ x, y, low, high, widths }) => zip({ x, y, low, high, width: widths });
  const numbered = (rows, i) => rows.map((row) => ({ ...row, path: i + 1 }));
  const ROWS = {
    line: plain,
    points: plain,
    band: plain,
    bars: plain,
    paths: ({ x, y }) => y.map((path) => zip({ x, y: path })).flatMap(numbered),
    guide: ({ x, y }) => [{ x, y }],
    heatmap: ({ x, y, z }) => z.flatMap((row, i) => zip({ x, y: x.map(() => y[i]), z: row })),
    individuals: (mark, legend) =>
      zip({
        x: mark.x,
        y: mark.y,
        radius: mark.radius,
        series: mark.type.map((type) => typeName(mark, type, legend)),
        type: mark.type.map((type) => "ABCD"[type]),
        state: mark.x.map((_, i) => STATES.filter((state) => mark[state][i]).join(" ")),
      }),
    arrows: ({ x0, y0, x1, y1, widths }) =>
      zip({ x: x0, y: y0, x_end: x1, y_end: y1, width: widths }),
    shape: ({ x, y }) => x.map((corners, i) => zip({ x: corners, y: y[i] })).flatMap(numbered),
    labels: () => [],
  };

  function rowsOf(panel, place) {
    // The places in a diagram are only its layout.
    if (!panel.axes) return [];
    const { title, x, y } = panel;
    const shared = { panel: place + 1, title, x_label: x.label, y_label: y.label };
    return panel.marks.flatMap((mark, i) =>
      ROWS[mark.kind](mark, panel.legend).map((row) => ({
        ...shared,
        ...{ mark: i + 1, kind: mark.kind, series: mark.label },
        ...{ x_name: hikerFigure.tickName(x, row.x), y_name: hikerFigure.tickName(y, row.y) },
        ...row,
      })),
    );
  }

  // A number in single precision gets the fewest digits that give it back: 0.1, not 0.100000001.
  function digits(value) {
    for (let figures = 6; figures <= 9; figures++) {
      const short = Number(value.toPrecision(figures));
      if (Math.fround(short) === value) return short;
    }
    return value;
  }

  function cell(value = "") {
    if (typeof value === "number") return Number.isSafeInteger(value) ? value : digits(value);
    // Without the space, a spreadsheet would take such a label for a formula.
    const text = /^[=+@-]/.test(value) ? ` ${value}` : value;
    return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  // The file's text. `settings` are pairs of a control's label and its value, and each is a column.
  function write(scene, settings) {
    const rows = scene.panels.flatMap(rowsOf);
    const used = IF_USED.filter((name) => rows.some((row) => (row[name] ?? "") !== ""));
    const columns = [...ALWAYS, ...used];
    const headings = settings.map(([name]) => (columns.includes(name) ? `${name} (set)` : name));
    const values = settings.map(([, text]) => cell(hikerFigure.numberIn(text) ?? text));
    const lines = [
      [...columns, ...headings].map((name) => cell(name)),
      ...rows.map((row) => [...columns.map((name) => cell(row[name])), ...values]),
    ];
    // The first character tells Excel that the file is UTF-8.
    return `\ufeff${lines.map((line) => `${line.join()}\r\n`).join("")}`;
  }

  return { write };
})();
