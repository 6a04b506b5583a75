// Units, as an exercise asks for them and as a student writes them. See classroom/units.py.
"use strict";

window.hikerUnits = (() => {
  const MULTIPLIERS = new Map(
    Object.entries({ thousand: 1e3, million: 1e6, billion: 1e9, "%": 0.01 }),
  );
  // Each measure, and the other ways to write it.
  const MEASURES = {
    generation: "g gen gens",
    year: "y yr yrs annum",
    month: "mo mos mth mths",
    week: "w wk wks",
    day: "d",
    hour: "h hr hrs",
    minute: "min mins",
    second: "s sec secs",
    millimetre: "mm millimeter millimeters",
    centimetre: "cm centimeter centimeters",
    metre: "m meter meters",
    kilometre: "km kilometer kilometers",
    hectare: "ha",
    litre: "l liter liters",
    millilitre: "ml milliliter milliliters",
    kilogram: "kg",
    milligram: "mg",
  };
  const FULL = new Map(
    Object.entries(MEASURES).flatMap(([name, others]) =>
      [name, `${name}s`, ...others.split(" ")].map((word) => [word, name]),
    ),
  );
  const IRREGULAR = new Map(
    Object.entries({ mice: "mouse", people: "person", loci: "locus", bacteria: "bacterium" }),
  );
  const PER = "(?:/ ?|\\b(?:per|an?|each|every) )";

  const shown = (unit) => unit.split("|")[0].trim();
  const spelt = (unit) => hikerFormula.tidy(unit).toLowerCase().replace(/per ?cent/g, "%");
  const scale = (unit) => MULTIPLIERS.get(spelt(unit).split(" ")[0]) ?? 1;
  // One spelling for a noun's singular, plural and abbreviations.
  const stem = (word) =>
    (FULL.get(word) ?? IRREGULAR.get(word) ?? word).replace(/(ie|y|e)?s*$/, "");

  function wordsOf(unit) {
    const text = spelt(unit)
      .replace(/[().]/g, "")
      .replace(/([^ ]+?) ?\^?-1/g, "per $1")
      .replaceAll(" squared", "^2")
      .replace(new RegExp(PER, "g"), " per ")
      .replaceAll("^", " ^");
    return text.split(" ").filter(Boolean).map(stem);
  }

  // Whether a student's unit is the one asked for, apart from any multiplier.
  function same(written, asked) {
    const given = JSON.stringify(wordsOf(written));
    return asked.split("|").some((name) => {
      const words = wordsOf(name).filter((word) => !MULTIPLIERS.has(word));
      // What is counted may go without saying, but a measure may not.
      const counted = words.includes("per") && !Object.keys(MEASURES).map(stem).includes(words[0]);
      const forms = [words, counted ? words.slice(words.indexOf("per")) : words];
      return forms.some((form) => JSON.stringify(form) === given);
    });
  }

  return { MULTIPLIERS, FULL, PER, shown, scale, same };
})();
