// Show what was understood of an answer, as MathML. It is built from the tree, never from the text.
"use strict";

window.hikerEcho = (() => {
  function make(tag, ...children) {
    const element = document.createElementNS("http://www.w3.org/1998/Math/MathML", tag);
    element.append(...children);
    return element;
  }
  const row = (...children) => make("mrow", ...children);
  const sign = (text) => make("mo", text);
  const bracket = (inside) => row(sign("("), inside, sign(")"));
  const BINDING = { "+": 1, "-": 1, neg: 1, "*": 2, "/": 3, "^": 4 };

  const spaced = (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f");

  function number(value, digits = 12) {
    const [front, power] = hikerFormula.written(Math.abs(value), digits).split("e");
    const grouped = front.replace(/^\d{5,}/, spaced);
    const parts = [make("mn", (value < 0 ? "−" : "") + grouped)];
    if (power) parts.push(sign("×"), make("msup", make("mn", "10"), number(Number(power))));
    return row(...parts);
  }

  function symbol(name) {
    const [first, ...rest] = hikerNotation.short(name);
    const below = rest.join("");
    if (!below || (below.length > 1 && !name.includes("_"))) return make("mi", first + below);
    return make("msub", make("mi", first), make(/^\d+$/.test(below) ? "mn" : "mi", below));
  }

  // A tree, in brackets unless it binds at least this tightly.
  function inside(tree, least) {
    const drawn = draw(tree);
    const binding = tree.op === "number" && drawn.childElementCount > 1 ? 2 : BINDING[tree.op];
    return binding < least ? bracket(drawn) : drawn;
  }

  function draw({ op, args: [a, b], value }) {
    if (op === "number") return value === Math.PI ? make("mi", "π") : number(value);
    if (op === "name") return symbol(value);
    if (op === "neg") return row(sign("−"), inside(a, 2));
    if (op === "+" || op === "-") return row(draw(a), sign(op === "+" ? "+" : "−"), inside(b, 2));
    if (op === "/") return make("mfrac", draw(a), draw(b));
    if (op === "^") return make("msup", inside(a, 5), draw(b));
    if (op === "sqrt") return make("msqrt", draw(a));
    if (op === "abs") return row(sign("|"), draw(a), sign("|"));
    if (op !== "*") return row(make("mi", op === "log" ? "ln" : op), bracket(draw(a)));
    const right = inside(b, 2);
    // Side by side, 2 and 3 would look like 23, and 2 and ½ like a mixed fraction.
    const cross = b.op === "/" || (/^\d/.test(right.textContent) && b.op !== "sqrt");
    const gap = make("mspace");
    gap.setAttribute("width", "0.12em");
    return row(inside(a, a.op === "neg" ? 1 : 2), cross ? sign("×") : gap, right);
  }

  // The nodes that show a reading. A number that was typed plainly needs none.
  return (typed, { tree, text, values }, rules) => {
    const formula = rules.points.length > 0;
    const plain = /^-?[\d.]+(e[+-]?\d+)?$/i.test(text);
    if (!formula && plain && typed.trim() === text) return [];
    const parts = plain && !formula ? [] : [draw(tree)];
    const unit = hikerUnits.shown(rules.unit);
    if (!formula) parts.push(...parts.map(() => sign("=")), number(values[0], plain ? 12 : 6));
    const maths = make("math", ...parts);
    maths.setAttribute("displaystyle", "true");
    return ["Read as ", maths, unit && !formula ? ` ${unit}` : ""];
  };
})();
