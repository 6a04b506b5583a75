// The pieces of SVG from which every mark is drawn.
"use strict";

window.hikerSvg = (() => {
  function shape(tag, attributes, ...children) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }

  let onPaper = false;
  const ink = (mark) =>
    mark[!onPaper && document.documentElement.dataset.theme === "dark" ? "dark" : "light"];

  // Draw in the light theme's colours, whatever the page's theme.
  function inLight(draw) {
    onPaper = true;
    try {
      return draw();
    } finally {
      onPaper = false;
    }
  }

  const fill = (mark, d) => shape("path", { d, fill: ink(mark), "fill-opacity": mark.opacity });
  const box = (x0, y0, x1, y1) => `M${x0} ${y0}H${x1}V${y1}H${x0}z`;

  function stroke(mark, d) {
    return shape("path", {
      d,
      fill: "none",
      stroke: ink(mark),
      "stroke-width": mark.width,
      "stroke-opacity": mark.opacity,
      "stroke-dasharray": mark.dash.map((length) => length * mark.width).join() || "none",
      "stroke-linejoin": mark.kind === "paths" ? "bevel" : "round",
    });
  }

  function curve(xs, ys, steps) {
    const step = (x, i) => (steps && i ? `H${x}V${ys[i]}` : `${i ? "L" : "M"}${x} ${ys[i]}`);
    return xs.map(step).join("");
  }

  // A circle about the pen's place.
  const circle = (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`;

  return { shape, ink, inLight, fill, box, stroke, curve, circle };
})();
