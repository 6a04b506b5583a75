// A scene as one SVG file that stands alone, in light colours on white: the charts with their
// titles and legends, and the settings and read-outs below. It keeps to the plainest SVG, with
// no style sheet, so that drawing programs and slides show it as a browser does.
"use strict";

window.hikerPoster = (() => {
  const { shape } = hikerSvg;
  const FONT = "Arial, Helvetica, sans-serif";
  const XML = "http://www.w3.org/XML/1998/namespace";
  const PANEL_WIDTHS = [720, 380, 290];
  const [MARGIN, CHART, LINE, SWATCH, SPACE] = [12, 320, 19, 34, 18];
  // What chart.css sets.
  const STYLES = ["fill", "stroke", "stroke-width", "stroke-linejoin", "font-size"];
  const ruler = document.createElement("canvas").getContext("2d");

  function measure(text, bold) {
    ruler.font = `${bold ? "bold " : ""}13px ${FONT}`;
    return ruler.measureText(text).width;
  }

  // Break `items`, each with a `width`, into rows that fit `room`.
  function rows(items, room, space) {
    const all = [];
    for (const item of items) {
      const row = all.at(-1);
      if (row && row.width + space + item.width <= room) {
        row.items.push({ ...item, x: row.width + space });
        row.width += space + item.width;
      } else all.push({ items: [{ ...item, x: 0 }], width: item.width });
    }
    return all;
  }

  function lines(text, room, bold) {
    const words = text.split(" ").filter(Boolean);
    const items = words.map((word) => ({ word, width: measure(word, bold) }));
    return rows(items, room, measure(" ")).map((row) => row.items.map((one) => one.word).join(" "));
  }

  const at = (x, y, ...parts) => shape("g", { transform: `translate(${x} ${y})` }, ...parts);
  const words = (text, x, y, more = {}) =>
    shape("text", { class: "hiker-axis-label", x, y: y + 14, ...more }, text);

  // A legend or the settings: entries `{ text, swatch }` in centred rows.
  function listing(entries, room) {
    const items = entries.map(({ text, swatch }) => {
      const indent = swatch ? SWATCH : 0;
      const wrapped = lines(text, room - indent);
      const width = indent + Math.max(0, ...wrapped.map((line) => measure(line)));
      return { swatch, indent, wrapped, width };
    });
    let height = 0;
    const parts = rows(items, room, SPACE).flatMap((row) => {
      const top = height;
      height += LINE * Math.max(...row.items.map((item) => item.wrapped.length));
      return row.items.map(({ swatch, indent, wrapped, x }) =>
        at(
          Math.round((room - row.width) / 2 + x),
          top,
          ...(swatch ? [at(0, 2.5, ...swatch.children)] : []),
          ...wrapped.map((line, i) => words(line, indent, LINE * i)),
        ),
      );
    });
    return { parts, height };
  }

  // The chart's parts, with a clipping path in place of its inner svg, which some programs ignore.
  function chart(panel, width, id) {
    const height = hikerChart.heightOf(panel, width, CHART);
    const { picture, frame } = hikerChart.draw(panel, width, height);
    const { left: x, top: y, right, bottom } = frame;
    const marks = picture.querySelector(".hiker-marks");
    marks.replaceWith(
      shape("clipPath", { id }, shape("rect", { x, y, width: right - x, height: bottom - y })),
      shape("g", { "clip-path": `url(#${id})` }, ...marks.children),
    );
    return { parts: [...picture.children], height };
  }

  function layOut({ panels, readouts }, settings) {
    const width = PANEL_WIDTHS[panels.length - 1];
    const room = width * panels.length;
    const titles = panels.map((panel) => lines(panel.title, width - SPACE, true));
    const charts = panels.map((panel, i) => chart(panel, width, `panel-${i + 1}`));
    const entry = (mark) => ({ text: mark.label, swatch: hikerChart.swatch(mark) });
    const legends = panels.map((panel) => listing(panel.legend.map(entry), width - SPACE));
    const tallest = (blocks) => Math.max(...blocks.map((block) => block.height));
    const top = LINE * Math.max(...titles.map((title) => title.length)) + 2;
    const heading = { "font-weight": "bold", "text-anchor": "middle" };
    const parts = panels.map((_, i) =>
      at(
        i * width,
        0,
        ...titles[i].map((line, row) => words(line, width / 2, LINE * row, heading)),
        at(0, top + (tallest(charts) - charts[i].height) / 2, ...charts[i].parts),
        at(SPACE / 2, top + tallest(charts) + 4, ...legends[i].parts),
      ),
    );
    let height = top + tallest(charts) + 4 + tallest(legends);
    for (const pairs of [settings, readouts].filter((list) => list.length)) {
      const notes = listing(pairs.map((pair) => ({ text: pair.join(": ") })), room);
      const rule = shape("path", { class: "hiker-grid", d: `M0 0H${room}` });
      parts.push(at(0, height + 6, rule, at(0, 6, ...notes.parts)));
      height += notes.height + 12;
    }
    return { parts, width: room + 2 * MARGIN, height: Math.ceil(height) + 2 * MARGIN };
  }

  // Turn what the style sheets say of each part, in the light theme, into its attributes.
  function inlineStyles(picture) {
    const holder = hikerFigure.element("div", "hiker-light", picture);
    holder.hidden = true;
    document.body.append(holder);
    const styled = [...picture.querySelectorAll("[class]")].map((node) => {
      const style = getComputedStyle(node);
      return [node, STYLES.map((name) => style.getPropertyValue(name)), style.paintOrder];
    });
    holder.remove();
    for (const [node, values, order] of styled) {
      STYLES.forEach((name, i) => node.setAttribute(name, values[i]));
      node.removeAttribute("class");
      if (node.matches("text")) node.setAttributeNS(XML, "xml:space", "preserve");
      // Few programs know paint-order, so the rim becomes a copy that lies behind.
      if (order.startsWith("stroke")) {
        const rim = node.cloneNode(true);
        rim.setAttribute("fill", "none");
        node.setAttribute("stroke", "none");
        node.before(rim);
      }
    }
  }

  // The file's text. `settings` are pairs of a control's label and its value.
  function write(scene, settings, description) {
    const { parts, width, height } = hikerSvg.inLight(() => layOut(scene, settings));
    const size = { width, height, viewBox: `0 0 ${width} ${height}` };
    const picture = shape(
      "svg",
      { ...size, role: "img", "font-family": FONT, "font-size": 13 },
      shape("desc", {}, description),
      shape("rect", { width, height, fill: "#ffffff" }),
      at(MARGIN, MARGIN, ...parts),
    );
    inlineStyles(picture);
    const text = new XMLSerializer().serializeToString(picture);
    return `<?xml version="1.0" encoding="UTF-8"?>\n${text}\n`;
  }

  return { write };
})();
