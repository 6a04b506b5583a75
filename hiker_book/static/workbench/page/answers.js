// The right-hand side of the workbench: it shows a model's answers, for the species chosen.
"use strict";

class HikerAnswers {
  static MOST_SHOWN = 4;

  // `chosen` is called when the reader chooses species. `view` holds the choices, by name.
  constructor(bench, chosen) {
    this.part = (name) => bench.querySelector(`.bench-${name}`);
    this.view = {};
    const stage = this.part("answers");
    stage.addEventListener("change", ({ target }) => {
      const ticked = [...this.part("shown").querySelectorAll(":checked")];
      // An empty picture helps nobody.
      if (target.type === "checkbox" && !ticked.length) return void (target.checked = true);
      if (target.type === "checkbox") this.view.shown = ticked.map((box) => box.value);
      else {
        const choice = target.className.replace("bench-", "");
        const other = { across: "up", up: "across" }[choice];
        if (other) {
          const { [choice]: mine, [other]: theirs } = this.choices();
          const kept = this.model.species[theirs];
          this.view[other] = kept === target.value ? this.model.species[mine] : kept;
        }
        this.view[choice] = target.value;
      }
      this.draw();
      chosen();
    });
    let width = 0;
    new ResizeObserver(() => {
      if (stage.clientWidth !== width) requestAnimationFrame(() => this.draw());
      width = stage.clientWidth;
    }).observe(stage);
    const theme = { attributeFilter: ["data-theme"] };
    new MutationObserver(() => this.draw()).observe(document.documentElement, theme);
  }

  show(model, answers) {
    if (model !== this.model) {
      hikerFigure.refill(this.part("coefficients"), hikerVerdict.coefficients(model));
    }
    if (model.species.join() !== this.model?.species.join()) this.offer(model.species);
    // The runs that are drawn come first, and later reports leave their picture as it is.
    const samePaths = answers === this.answers && this.pathsDone;
    const { count, paths } = answers.simulation;
    this.pathsDone = count > paths.length && answers.deterministic.state !== "working";
    Object.assign(this, { model, answers });
    this.draw(samePaths);
  }

  offer(species) {
    const { element } = hikerFigure;
    const box = (value) => Object.assign(element("input"), { type: "checkbox", value });
    const labels = species.map((name) => element("label", "", box(name), name));
    this.part("shown").replaceChildren(...labels);
    for (const choice of ["counted", "across", "up"]) {
      this.part(choice).replaceChildren(...species.map((name) => new Option(name, name)));
    }
  }

  // The species to show, by number: the reader's choice, as far as it fits this model.
  choices() {
    const { species, axis, reactions } = this.model;
    const all = [...species.keys()];
    const changing = all.filter((i) => reactions.some(({ change }) => change[i]));
    const usual = changing.length ? changing : all;
    const named = (name) => all.find((i) => species[i] === name);
    const shown = all.filter((i) => this.view.shown?.includes(species[i]));
    const across = named(this.view.across) ?? usual[0];
    // Two species with a fixed total, such as a gene's On and Off, would give only a line.
    const lead = reactions.find(({ change }) => change[across])?.change;
    const free = (i) =>
      lead && reactions.some(({ change }) => change[i] * lead[across] !== change[across] * lead[i]);
    const others = [named(this.view.up), ...usual.filter(free), ...usual, ...all];
    const first = axis === null ? usual.slice(0, HikerAnswers.MOST_SHOWN) : [axis];
    return {
      shown: shown.length ? shown : first,
      counted: axis ?? named(this.view.counted) ?? usual.at(-1),
      across,
      up: others.find((i) => i !== undefined && i !== across),
    };
  }

  draw(samePaths = false) {
    const { model, answers, part } = this;
    if (!model) return;
    const { refill, written } = hikerFigure;
    const { shown, ...single } = this.choices();
    const { counted, across, up } = single;
    Object.assign(part("answers").dataset, {
      species: Math.min(3, model.species.length),
      counts: model.axis === null ? "several" : "one",
    });
    part("shown").querySelectorAll("input").forEach((box, i) => (box.checked = shown.includes(i)));
    for (const [choice, species] of Object.entries(single)) part(choice).selectedIndex = species;
    const when = `at time ${written(answers.times.at(-1), 6)}`;
    const name = model.axis === null ? "" : `${model.species[counted]} `;
    part("when").textContent = name ? `${name}${when}, three ways` : when;

    const bins = Math.min(51, Math.max(25, Math.floor(part("end").clientWidth / 11)));
    const panels = {
      ...(samePaths ? {} : { paths: hikerPictures.runs(model, answers, shown) }),
      end: hikerHistogram.end(model, answers, counted, bins),
      plane: up === undefined ? null : hikerPictures.plane(model, answers, across, up),
    };
    for (const [key, panel] of Object.entries(panels)) {
      part(key).classList.toggle("bench-empty", !panel);
      if (!panel) continue;
      hikerFigure.show(part(key), { panels: [panel], readouts: [] });
    }

    const { count, state } = answers.simulation;
    const listed = [...new Set([...shown, counted])].sort((a, b) => a - b);
    refill(part("verdict").querySelector("tbody"), hikerVerdict.rows(model, answers, listed));
    refill(part("remarks"), hikerVerdict.remarks(model, answers));
    const runs = `${written(count, 9)} ${count === 1 ? "run" : "runs"}`;
    part("runs").textContent = { working: `${runs} so far`, done: runs, failed: "Stopped" }[state];
    part("more").hidden = state === "failed";
  }

  // The table in one sentence, for a screen reader.
  summary() {
    const rows = [...this.part("verdict").querySelectorAll("tbody tr")];
    const spoken = ({ cells: [name, mean] }) => `${name.textContent}: ${mean.textContent}`;
    return `Means at the end time. ${rows.map(spoken).join(". ")}.`;
  }
}
