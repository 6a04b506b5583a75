// Predictions: the reader answers, guesses or skips before the figure shows. The page arrives with
// a fold for each answer and nothing veiled, which is what a reader without scripts gets.
// An answer is kept for the next visit, and a skip is not.
"use strict";

(() => {
  const PARAGRAPHS = 3;
  const FIGURE = ".hiker-explorer, .hiker-figure";

  const { make } = hikerFigure;
  const button = (className, ...words) => make("button", { type: "button", className }, ...words);

  // The prose after a figure's cell, which usually gives the answer.
  function proseAfter(cell) {
    const blocks = [];
    let paragraphs = 0;
    for (let next = cell.nextElementSibling; next; next = next.nextElementSibling) {
      if (next.matches("section, .admonition, details") || next.querySelector(FIGURE)) break;
      if (paragraphs === PARAGRAPHS && !next.matches("div.math")) break;
      if (next.matches("p")) paragraphs++;
      blocks.push(next);
    }
    return blocks;
  }

  // Return the function that veils a figure or shows it. What is veiled keeps its room.
  function veilFor(figure, skip) {
    const output = figure.closest(".cell_output");
    const veiled = [...output.children, ...proseAfter(output.closest(".cell"))];
    const show = button("", "Skip it and show the figure");
    const words = make("p", {}, "This figure answers the prediction above.");
    // For a class: the figure alone, with the page still veiled behind it.
    const project = button("hiker-project", "Show it full screen");
    project.addEventListener("click", () => hikerRoom.enter(hikerExplorers.get(figure), project));
    const cover = make("div", { className: "hiker-cover" }, words, show, project);
    function set(on) {
      for (const block of veiled) {
        block.classList.toggle("hiker-veiled", on);
        block.inert = on;
        block.ariaHidden = on ? "true" : null;
      }
      if (on) output.append(cover);
      else cover.remove();
    }
    show.addEventListener("click", () => {
      skip();
      figure.tabIndex = -1;
      figure.focus({ preventScroll: true });
    });
    // page.js sends this to whatever a link leads to.
    for (const block of veiled) block.addEventListener("hiker-arrive", skip);
    return set;
  }

  class Prediction {
    constructor(form) {
      const rules = JSON.parse(form.dataset.rules);
      const folds = [...form.parentElement.querySelectorAll(":scope > details")];
      const titles = folds.map((fold) => fold.querySelector(".sd-summary-text"));
      const title = (place) => make("span", {}, ...titles[place].cloneNode(true).childNodes);
      this.form = form;
      this.rules = rules;
      this.replies = folds.map((fold, place) => {
        const heading = make("p", { className: "hiker-reply-title" }, title(place));
        const body = fold.querySelector(".sd-summary-content").childNodes;
        const reply = make("div", { className: "hiker-reply" }, heading, ...body);
        const truth = make("p", { className: "hiker-truth" }, "The answer: ", title(rules.right));
        if (place === rules.right) reply.classList.add("hiker-right");
        else reply.append(truth);
        return reply;
      });
      this.note = make("p", {});
      this.skipper = button("hiker-skip", "Skip");
      this.skipper.addEventListener("click", () => this.skip());
      // All the replies lie in one place, so that the box is as tall before an answer as after it.
      this.status = make("div", { role: "status", tabIndex: -1 }, this.note, ...this.replies);
      this.choices = rules.borders ? [] : folds.map((_, place) => this.choice(title(place), place));
      this.choices[rules.right]?.classList.add("hiker-right");
      const asked = rules.borders ? this.guessBox(rules) : this.choices;
      const group = { className: "hiker-ask", role: "group", ariaLabel: "Your prediction" };
      form.append(
        make("div", group, ...asked),
        make("div", { className: "hiker-replies" }, this.status, this.skipper),
      );
      for (const fold of folds) fold.remove();
      form.hidden = false;
      const figure = document.getElementById(`explorer-${rules.figure}`);
      this.veil = veilFor(figure, () => this.skip());
      if (!this.restore()) this.open();
      addEventListener("hiker-forgotten", () => this.open());
      addEventListener("hiker-changed", ({ detail }) => {
        if (detail.elsewhere("prediction", rules.figure)) this.restore();
      });
      if (hikerLink.names(figure)) this.skip();
    }

    choice(title, place) {
      const choice = button("hiker-choice", title);
      choice.ariaPressed = "false";
      choice.addEventListener("click", () => this.answer(place));
      return choice;
    }

    guessBox({ borders, unit, right }) {
      const input = make("input", { type: "text", autocomplete: "off", spellcheck: false });
      this.input = input;
      this.form.addEventListener("submit", (event) => {
        event.preventDefault();
        const typed = input.value.trim();
        // The unit stands beside the box, but some readers type it too.
        const ending = [unit, unit.split(" ")[0]].find((end) => end && typed.endsWith(end)) ?? "";
        const bare = typed.slice(0, typed.length - ending.length);
        const { value, question } = hikerNumber(bare, unit);
        input.ariaInvalid = question ? "true" : null;
        if (question) return this.say(question);
        const onItsBorder = value === borders[right - 1] || value === borders[right];
        const place = onItsBorder ? right : borders.filter((border) => border <= value).length;
        this.answer(place, typed);
      });
      const label = make("label", {}, make("span", {}, "Your guess"), input, unit);
      return [label, make("button", {}, "Check")];
    }

    // Show a note, or else the reply in this place.
    say(note, place) {
      this.note.textContent = note;
      this.replies.forEach((reply, i) => reply.classList.toggle("hiker-shown", i === place));
      this.choices.forEach((choice, i) => (choice.ariaPressed = String(i === place)));
    }

    fill(guess) {
      if (this.input) Object.assign(this.input, { value: guess, ariaInvalid: null });
    }

    open() {
      this.form.dataset.state = "open";
      this.fill("");
      this.say(`${this.input ? "Make a guess" : "Choose an answer"} to see the figure.`);
      this.veil(true);
    }

    reveal(place) {
      this.form.dataset.state = "answered";
      this.say("", place);
      this.veil(false);
    }

    answer(choice, guess) {
      this.reveal(choice);
      const { figure, options } = this.rules;
      hikerMemory.set("prediction", figure, { options, choice, guess });
    }

    // Show the answer that was kept, and say whether there was one.
    restore() {
      const kept = hikerMemory.get("prediction", this.rules.figure);
      if (kept?.options !== this.rules.options || !this.replies[kept.choice]) return false;
      this.fill(kept.guess ?? "");
      this.reveal(kept.choice);
      return true;
    }

    skip() {
      if (this.form.dataset.state !== "open") return;
      if (document.activeElement === this.skipper) this.status.focus({ preventScroll: true });
      this.form.dataset.state = "skipped";
      this.say("The figure is below. You can still answer.");
      this.veil(false);
      dispatchEvent(new Event("hiker-skipped"));
    }
  }

  for (const form of document.querySelectorAll(".hiker-prediction")) new Prediction(form);
})();
