// Read an answer as a student types it, such as "t = 2/0.8 ≈ 2.5 days." Nothing is ever run.
// This follows classroom/typed.py rule for rule and word for word.
"use strict";

// Returns {tree, text, values}, or {question} when the text has no single meaning.
window.hikerUnderstand = (() => {
  const { Fault, tidy } = hikerFormula;
  const { GREEK, HELP, LETTER, spellings, isKnown, explicit } = hikerNotation;
  const units = hikerUnits;
  const { raw } = String;
  const [LONGEST, APART] = [200, 0.1];
  const FRACTION = /[¼-¾⅐-⅞]|[⁰¹²³⁴-⁹]+⁄[₀-₉]+/g;
  const REWRITES = [
    [/[\u200b-\u200f$]|\\(?:left|right)|\b(?:np|numpy|sp|sympy|math)\./gi, ""],
    [/\\(?:times|cdot)/gi, "*"],
    [/_\{(\w+)\}/g, "$1"],
    [/[_\\]/g, ""],
    [/[{[]/g, "("],
    [/[}\]]/g, ")"],
    [/\*\*/g, "^"],
    [/―/g, "-"],
    [/’/g, "'"],
    [/\b(?:about|around|roughly|approx(?:imately|\.)?|circa|ca\.|on average|or so)(?![a-z])/gi, ""],
    [/per ?cent/gi, "%"],
    [/\b(?:after|at least|ago|of the time)\b/gi, ""],
    [/(?<=%) (?:chance|probability)\.?$/gi, ""],
    [/(?<=[\d%]) \((?:to )?\d ?(?:s\.? ?f|d\.? ?p)\.?\)\.?$/gi, ""],
    [/\bminus\b/gi, "-"],
    [/(?<![a-z])Myr\b/gi, "million years"],
    [/[ \t-\r]+/g, " "],
    // These may be in capitals, or in the plural.
    [
      /(?<![a-z])(?:(thousand|million|billion)s?(?: of)?|(exp|ln|log|sqrt))(?![a-z])/gi,
      (_, multiplier, name) => (multiplier ?? name).toLowerCase(),
    ],
  ];
  const EQUALS = new RegExp(raw`(?<![<>!=])=+|[≈≃≅~∼]|->|\bis\b|(?<=${LETTER}):`);
  const NAMED_UNIT = new RegExp(raw`(?:^|\(|\bin |\bof )(${LETTER}{3,})\)?$`);
  const UNIT_WORD = raw`${LETTER}+(?:-${LETTER}+)?\.?(?: ?\^ ?\(?(?:-1|2)\)?|-1)?`;
  const UNIT = new RegExp(raw`^\(?(?:/ ?)?${UNIT_WORD}(?:(?: ?/ ?| )${UNIT_WORD})* ?\)?$`);
  const GAP = new RegExp(raw`(?<=[\d.)%])(?: |(?=[/(]|${LETTER}))|(?<=${LETTER})(?: |(?=/))`, "g");

  function understand(typed, rules) {
    if ([...typed].length > LONGEST) {
      throw new Fault(`That is too long. An answer may have ${LONGEST} characters.`);
    }
    let text = tidy(typed.replace(FRACTION, (fraction) => ` ${fraction.normalize("NFKC")} `));
    for (const rewrite of REWRITES) text = text.replace(...rewrite);
    const earlier = text.split(EQUALS).map((side) => side.replace(/^ | $/g, ""));
    const last = earlier.pop();
    if (!last) throw new Fault(`Type a ${rules.points.length ? "formula" : "number"} first.`);
    if (earlier.slice(1).some((side) => /, |;| and | or /.test(side) && !side.includes("("))) {
      throw new Fault("That is more than one answer. Give one at a time.");
    }
    const { divisor, ...reading } = readSide(last.replace(/ ?[.,;]$/, ""), rules);
    for (const side of rules.points.length ? [] : earlier) {
      const other = attempt(readSide, side, { ...rules, numbers: {}, chance: true });
      if (other.question) refuseOtherUnit(side, rules);
      // It is a name, such as N_e or P(fix).
      if (other.question || ["e", "pi", "π"].includes(side)) continue;
      const [a, b] = [other.values[0], reading.values[0]];
      if (Math.abs(a - b) > APART * Math.max(Math.abs(a), Math.abs(b))) {
        throw new Fault(`${side} is not equal to ${last.replace(/\.+$/, "")}. Which do you mean?`);
      }
    }
    return { ...reading, values: reading.values.map((value) => value / divisor) };
  }

  // Read arithmetic and a unit. Also return what the value must be divided by.
  function readSide(side, rules) {
    const variables = Object.keys(rules.points[0] ?? {});
    const symbols = spellings(Object.keys(rules.numbers), variables);
    const ratio = ["", "times"].includes(rules.unit) && !rules.chance;
    if (ratio) side = side.replace(/ ?(?:times|-?fold)$/, "");
    const [head, unit] = withoutUnit(side, symbols, rules);
    const scale = units.scale(rules.unit);
    const counts = rules.unit && !rules.unit.startsWith("per "); // unlike 2%, or 2% a day
    if (head.endsWith("%") && counts && !(rules.chance || scale < 1)) {
      throw new Fault(`This is not a share of a whole, so it takes no %. ${wanted(rules)}`);
    }
    const text = explicit(head, symbols, variables);
    const tree = attempt(hikerFormula.read, text);
    if (tree.question) {
      const [kind, why] = [variables.length ? "a formula" : "one number", tree.question];
      throw new Fault(`That does not read as ${kind}. ${why[0].toUpperCase()}${why.slice(1)}`);
    }
    const known = { e: Math.E, ...rules.numbers };
    for (const name of hikerFormula.names(tree)) {
      if (!variables.includes(name) && typeof known[name] !== "number") throw new Fault(HELP);
    }
    const values = (rules.points.length ? rules.points : [{}]).map((point) =>
      hikerFormula.evaluate(tree, new Map(Object.entries({ ...known, ...point }))),
    );
    if (!values.every(Number.isFinite)) {
      throw new Fault("Your answer gives a value that is not a finite real number.");
    }
    // A bare 10 is in the unit asked for, but 10 million and 10 years say what they count.
    const counted = unit || [...units.MULTIPLIERS.keys()].some((word) => head.endsWith(word));
    return { tree, text, values, divisor: counted ? scale : 1 };
  }

  // Part the arithmetic from the unit that follows it, which must be the one asked for.
  function withoutUnit(text, symbols, rules) {
    const formula = rules.points.length > 0;
    for (const gap of text.matchAll(GAP)) {
      const [head, tail] = [text.slice(0, gap.index), text.slice(gap.index + gap[0].length)];
      if (!UNIT.test(tail) || tail.split("(").length !== tail.split(")").length) continue;
      const noun = tail.replace(new RegExp(raw`^\(?${units.PER}(?=${LETTER})`), "");
      const [word] = noun.match(new RegExp(`${LETTER}+`));
      const [measure, long] = [units.FULL.has(word.toLowerCase()), word.length > 2];
      const maths =
        ["in", "out", ...GREEK.keys()].includes(word) ||
        (!(measure && long) && isKnown(word, symbols));
      if (units.same(tail, rules.unit) && !(maths && formula)) return [head, tail];
      // Any other word may be a symbol that does not belong, which has its own reply.
      const foreign = formula ? measure && long : measure || (long && tail[0] !== "/");
      if (!foreign || maths) continue;
      throw new Fault(`Check the unit: you wrote “${tail}”. ${wanted(rules)}`);
    }
    return [text, ""];
  }

  // A name is not read, unless it gives a measure that the unit asked for does not hold.
  function refuseOtherUnit(name, rules) {
    const word = NAMED_UNIT.exec(name)?.[1] ?? "";
    const measure = units.FULL.get(word.toLowerCase());
    const asked = rules.unit.split(" ").map((each) => units.FULL.get(each));
    if (measure && rules.unit && !asked.includes(measure)) {
      throw new Fault(`Check the unit: you wrote “${word}”. ${wanted(rules)}`);
    }
  }

  function wanted(rules) {
    const unit = units.shown(rules.unit);
    return unit ? `The unit asked for is “${unit}”.` : "No unit is wanted here.";
  }

  function attempt(read, ...given) {
    try {
      return read(...given);
    } catch (error) {
      if (error instanceof Fault) return { question: error.message };
      throw error;
    }
  }

  return (typed, rules) => attempt(understand, typed, rules);
})();

// One number, which may be a percentage or be in this unit. Returns {value} or {question}.
window.hikerNumber = (typed, unit = "") => {
  const rules = { unit, chance: true, numbers: {}, points: [] };
  const { values, question } = hikerUnderstand(typed, rules);
  return question ? { question } : { value: values[0] };
};
