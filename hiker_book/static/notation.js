// Rewrite arithmetic as people type it into the model language, which workbench/formula.js reads.
// This follows classroom/notation.py rule for rule and word for word.
"use strict";

window.hikerNotation = (() => {
  const { Fault } = hikerFormula;
  const { raw } = String;
  const NAMES = `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho
    sigma tau upsilon phi chi psi omega`.split(/\s+/);
  const GREEK = new Map(NAMES.map((name, at) => [name, "αβγδεζηθικλμνξπρστυφχψω"[at]]));
  const LETTER = "[A-Za-zΑ-ω]";
  const DIGITS = raw`(?:\d|[.,](?= ?\d))(?:[\d.,']| (?=[\d.,]))*`;
  const EXPONENT = raw` ?[eE] ?(?:[+-]? ?\d+|\([+-]?\d+\))`;
  const FUNCTIONS = new Map([
    ...["exp", "log", "sqrt", "sin", "cos", "abs"].map((name) => [name, name]),
    ...Object.entries({ ln: "log", "√": "sqrt", log10: "log", log2: "log" }),
  ]);
  const SUFFIXES = new Map(
    Object.entries({ "%": "/100", thousand: "*1e3", million: "*1e6", billion: "*1e9" }),
  );
  const OPERATORS = ["+", "-", "*", "/", "^"];
  const FORMS = "Try a form such as 0.02, 2e-2, 1/50 or sqrt(2).";
  const HELP = `That does not read as one number. ${FORMS}`;
  const REWRITES = [
    [/(?<=[\d.)]) ?[xX*] ?(?=10 ?\^)/g, "*"],
    [/\/ ?([\d.,]+\*10 ?\^ ?(?:[+-]?\d+|\([+-]?\d+\)))/g, "/($1)"],
    [/(?<![\w.,^/)])(?<!\d )(\d+) (?:and )?([1-9]\d?) ?[/⁄] ?(\d+)(?![\d.,^])/g, "($1+$2/$3)"],
    [/(?<![\d.,])(\d+)⁄(\d+)(?![\d.,])/g, "($1/$2)"],
    [/⁄/g, "/"],
    [/\ba (?=thousand|million|billion)/g, "1 "],
    [/^(.+?) (?:in|out of) (.+)$/gs, "($1)/($2)"],
  ];
  // What a product with no sign may not follow. In a shape, b is a bracket, e is Euler's number,
  // f is a function with no brackets, and a is anything else.
  const TWO_MEANINGS = [
    [/\/[+-]?\w(\^[+-]?\w)*$/, "1/(2x) or (1/2)x"],
    [/e\^[+-]?[ae]$/, "e^(2x) or (e^2)x"],
    [/f$/, "sqrt(2x) or sqrt(2)x"],
  ];

  // A symbol in as few letters as it can have: α for alpha, and Ne for N_e.
  const SPELT = new RegExp(`^(${NAMES.join("|")})`);
  const short = (name) => name.replace(SPELT, (word) => GREEK.get(word)).replaceAll("_", "");

  // The name that each way to write a symbol stands for. A number such as `years` is no symbol.
  function spellings(numbers, variables) {
    const names = ["e", "pi", ...numbers.filter((name) => short(name).length <= 2), ...variables];
    const ways = (name) => [name.replaceAll("_", ""), short(name)].map((way) => [way, name]);
    return new Map(names.flatMap(ways));
  }

  // Numbers, known words and single characters. The longest word wins, so exp is not e·x·p.
  function tokensOf(text, symbols) {
    const known = [...FUNCTIONS.keys(), ...SUFFIXES.keys(), ...symbols.keys()]
      .filter((word) => !["log10", "log2"].includes(word))
      .sort((a, b) => b.length - a.length);
    const token = raw`${DIGITS}(?:${EXPONENT})?|log(?:10|2)(?= ?\()|${known.join("|")}|[^ ]`;
    return text.match(new RegExp(token, "gu")) ?? [];
  }

  // Whether a word is made of symbols, functions and words such as million.
  const isKnown = (word, symbols) =>
    tokensOf(word, symbols).every((token) =>
      [symbols, FUNCTIONS, SUFFIXES].some((table) => table.has(token)),
    );

  // The same arithmetic, with every product and bracket written out.
  function explicit(text, symbols, variables) {
    if (!variables.includes("x")) text = text.replace(/(?<=[\d)]) ?[xX] ?(?=[1-9(]|0[.,])/g, "*");
    for (const rewrite of REWRITES) text = text.replace(...rewrite);
    const tokens = tokensOf(text, symbols);
    for (const token of tokens) {
      if (isKnown(token, symbols) || /[-+*/^()\d]/.test(token)) continue;
      const words = text.match(new RegExp(`${LETTER}+`, "g")) ?? [];
      const word = words.find((each) => each.includes(token) && !isKnown(each, symbols)) ?? token;
      const alike = variables.some((each) => each.toLowerCase() === word.toLowerCase());
      const capitals = alike ? " Capitals matter." : "";
      throw new Fault(
        variables.length
          ? `Your answer contains “${word}”. Write a formula in ${variables.join(", ")}.${capitals}`
          : `That does not read as one number. It contains “${word}”. ${FORMS}`,
      );
    }
    // A lone suffix at the end belongs to the whole term: 1/2 million is half a million.
    const first = tokens.findIndex((token) => SUFFIXES.has(token));
    const ending = first > 0 && first === tokens.length - 1 ? SUFFIXES.get(tokens.pop()) : "";
    const whole = phrase(tokens, symbols);
    if (tokens.length) throw new Fault("That cannot be read: a ) was never opened.");
    return whole + ending;
  }

  // Use up the tokens as far as a closing bracket.
  function phrase(tokens, symbols) {
    const pieces = [];
    let shape = "";
    while (tokens.length && tokens[0] !== ")") {
      const afterValue = /\w$/.test(shape);
      if (OPERATORS.includes(tokens[0])) {
        // The parser would take two stars for a power.
        pieces.push((shape.endsWith("*") ? " " : "") + tokens[0]);
        shape += tokens.shift();
      } else if (SUFFIXES.has(tokens[0]) && afterValue) {
        pieces.push(`(${pieces.pop()}${SUFFIXES.get(tokens.shift())})`);
      } else {
        const [text, kind] = value(tokens, symbols);
        if (afterValue) {
          const forms = TWO_MEANINGS.find(([pattern]) => pattern.test(shape))?.[1];
          if (forms) throw new Fault(`That has two meanings. Add brackets, as in ${forms}.`);
          // x2 may mean a power, so it is left for the parser to refuse.
          pieces.push(/^[\d.]/.test(text) && !shape.endsWith("b") ? " " : "*");
          shape += "*";
        }
        pieces.push(text);
        shape += kind;
      }
    }
    return pieces.join("");
  }

  // Use up one number, symbol, bracket or function. Return it, with its letter in a shape.
  function value(tokens, symbols) {
    const token = tokens.shift() ?? "";
    if (token === "(") {
      const inside = phrase(tokens, symbols);
      if (!tokens.length) throw new Fault("That cannot be read: a ( is never closed.");
      return [`(${inside}${tokens.shift()}`, "b"];
    }
    if (symbols.has(token)) return [symbols.get(token), token === "e" ? "e" : "a"];
    if (FUNCTIONS.has(token)) {
      const [inside, kind] = value(tokens, symbols);
      const call = FUNCTIONS.get(token) + (inside[0] === "(" ? inside : `(${inside})`);
      const base = /^log(\d+)$/.exec(token)?.[1];
      return [base ? `(${call}/log(${base}))` : call, kind === "b" ? "b" : "f"];
    }
    const number = new RegExp(`^(${DIGITS})(${EXPONENT})?$`).exec(token);
    if (!number) throw new Fault(HELP);
    return [decimal(number[1]) + (number[2] ?? "").replace(/[ ()]/g, ""), "a"];
  }

  // Digits with a decimal point, whichever marks they were written with.
  function decimal(written) {
    // A space may group thousands or decimals, but "2 3" is not 23.
    if (/^\d+( \d{3})* (?!\d{3}(\D|$))\d/.test(written)) throw new Fault(HELP);
    const text = written.replace(/[ ']/g, "");
    if (/^[1-9]\d{0,2},\d{3}$/.test(text)) {
      const [whole, part] = [text.replace(",", ""), Number(text.replace(",", "."))];
      throw new Fault(`Does ${text} mean ${whole} or ${part}? Type it without the comma.`);
    }
    if (/^(\d+[.,]?\d*|[.,]\d+)$/.test(text)) return text.replace(",", ".");
    if (/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) return text.replaceAll(",", "");
    if (/^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/.test(text)) {
      return text.replaceAll(".", "").replace(",", ".");
    }
    throw new Fault(HELP);
  }

  return { GREEK, HELP, LETTER, short, spellings, isKnown, explicit };
})();
