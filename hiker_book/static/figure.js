// Shows a scene in a figure: charts, and around them the titles, legends and read-outs. These are
// HTML, so that they wrap on a phone.
"use strict";

window.hikerFigure = (() => {
  const POWERS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

  function make(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  function element(tag, className, ...children) {
    return make(tag, className ? { className } : {}, ...children);
  }

  // Four significant figures unless told otherwise, or all of a whole number below a million.
  function written(value, figures = 4) {
    const size = Math.abs(value);
    if (size === 0 || (size >= 1e-4 && size < Math.max(1e6, 10 ** figures))) {
      const digits = Math.max(figures, size >= 1e4 ? 6 : size >= 1e3 ? 4 : 0);
      return value.toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");
    }
    const [mantissa, exponent] = value.toExponential(figures - 1).split("e");
    const power = [...String(+exponent)].map((digit) => POWERS[digit] ?? "⁻").join("");
    return `${+mantissa}×10${power}`.replace("-", "−");
  }

  // The number that the book has written as this text, if it is a number and nothing else.
  function numberIn(text) {
    const plain = text
      .replace(/,(?=\d{3})/g, "")
      .replace(/(×?)10(?=[⁻⁰¹²³⁴-⁹])/, (_, times) => (times ? "e" : "1e"))
      .replace(/[−⁻⁰¹²³⁴-⁹]/g, (sign) => "0123456789"[POWERS.indexOf(sign)] ?? "-");
    return /^-?\d+(\.\d+)?(e-?\d+)?$/.test(plain) ? Number(plain) : undefined;
  }

  // What an axis calls a value, where its author has named the tick, as with "Lost" for 0.
  function tickName({ ticks, tickLabels }, value) {
    const near = (number, share) => Math.abs(number - value) <= share * Math.abs(value);
    const label = tickLabels[ticks.findIndex((tick) => near(tick, 1e-7))];
    return label && !near(numberIn(label), 1e-3) ? label : undefined;
  }

  // Replace the children only if they differ, which spares the page a layout.
  function refill(parent, children) {
    const same = (child, i) => child.isEqualNode(parent.childNodes[i]);
    if (children.length === parent.childNodes.length && children.every(same)) return;
    parent.replaceChildren(...children);
  }

  // The size of a chart in the page. It is read before anything changes, to spare a layout.
  function sizeInPage(holder) {
    const width = holder.querySelector(".hiker-chart").clientWidth;
    const usual = parseFloat(getComputedStyle(holder).getPropertyValue("--chart"));
    return (panel) => ({ width, height: hikerChart.heightOf(panel, width, usual) });
  }

  // `sizeOf(panel, area)` gives each chart's width and height, if they are not those of the page.
  function show(figure, scene, sizeOf) {
    const holder = figure.querySelector(".hiker-panels");
    if (holder.children.length !== scene.panels.length) {
      figure.style.setProperty("--panels", scene.panels.length);
      const parts = () => [
        element("div", "hiker-title"),
        element("div", "hiker-chart"),
        element("ul", "hiker-legend"),
        Object.assign(element("span", "hiker-voice"), { ariaLive: "polite" }),
      ];
      holder.replaceChildren(...scene.panels.map(() => element("div", "hiker-panel", ...parts())));
    }
    sizeOf ??= sizeInPage(holder);
    scene.panels.forEach((panel, i) => {
      const [title, , legend] = holder.children[i].children;
      const entry = (mark) => element("li", "", hikerChart.swatch(mark), mark.label);
      holder.children[i].classList.toggle("hiker-diagram", !panel.axes);
      refill(title, [new Text(panel.title)]);
      refill(legend, panel.legend.map(entry));
    });
    const readout = ([label, text]) =>
      element("div", "", element("span", "", label), element("b", "", text));
    refill(figure.querySelector(".hiker-readouts"), scene.readouts.map(readout));
    const sizes = scene.panels.map((panel, i) => sizeOf(panel, holder.children[i].children[1]));
    scene.panels.forEach((panel, i) => {
      const [, area, , voice] = holder.children[i].children;
      // A folded figure has no size; it is drawn when it gets one.
      if (!sizes[i].width) return;
      const { picture, frame } = hikerChart.draw(panel, sizes[i].width, sizes[i].height);
      area.style.height = `${frame.height}px`;
      area.replaceChildren(picture);
      hikerHover.attach(area, panel, frame);
      hikerKeys.attach(area, voice, panel, frame);
    });
  }

  return { show, make, element, written, numberIn, tickName, refill };
})();
