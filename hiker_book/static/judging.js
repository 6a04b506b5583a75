// Judge a box's values by its rules, which classroom/rules.py makes and describes.
// This follows judging.py and rounding.py beside it, but a box never holds a list.
"use strict";

window.hikerReply = (() => {
  const [NOISE, FORMULA_TOLERANCE] = [1e-9, 5e-3];

  // Accept what is within the tolerance, or is the number wanted to two significant figures.
  function numbersAgree(given, wanted, tolerance) {
    if (wanted === 0) return Math.abs(given) <= NOISE;
    const within = (centre, share) =>
      Math.abs(given - centre) <= Math.abs(centre) * (share + NOISE);
    // A tie may be rounded either way.
    const rounded = [-1, 1].map((side) => Number((wanted * (1 + side * NOISE)).toPrecision(2)));
    return within(wanted, tolerance) || (tolerance > 0 && rounded.some((each) => within(each, 0)));
  }

  function formulasAgree(given, wanted, tolerance = FORMULA_TOLERANCE) {
    const floor = NOISE * (Math.max(...wanted.map(Math.abs)) || 1);
    return wanted.every(
      (value, at) => Math.abs(given[at] - value) <= floor + tolerance * Math.abs(value),
    );
  }

  const OVERLOOK = {
    factor: (value, given, wanted) => value * (wanted / given),
    offset: (value, given, wanted) => value + (wanted - given),
    ten: (value, given, wanted) => value * 10 ** Math.round(Math.log10(wanted / given)),
  };

  function matches(given, target, rules) {
    const wanted = [target.values].flat();
    // Any difference that is overlooked is measured at the largest value, and then taken out.
    const sizes = wanted.map(Math.abs);
    const at = sizes.indexOf(Math.max(...sizes));
    const mend = OVERLOOK[target.up_to] ?? ((value) => value);
    const values = given.map((each) => mend(each, given[at], wanted[at]));
    if (rules.points.length) return formulasAgree(values, wanted, target.tolerance);
    return numbersAgree(values[0], wanted[0], target.tolerance ?? rules.tolerance);
  }

  return (values, rules) =>
    rules.targets.find((target) => matches(values, target, rules))?.reply ?? rules.otherwise;
})();
