// A reader's progress: the line under a chapter's title, the marks in the sidebar, and the table
// on the page "Your progress". progress.py lists what there is to do, and memory.js what is done.
"use strict";

(() => {
  const chapters = JSON.parse(document.getElementById("hiker-chapters").textContent);
  const { make } = hikerFigure;

  function stateOf(exercise) {
    const kept = hikerMemory.peek("answer", exercise);
    if (kept?.solved) return "solved";
    return Object.values(kept?.texts ?? {}).some((text) => text.trim()) ? "begun" : "";
  }

  // How much of these chapters is done. Each count is [how many, out of how many].
  function tally(...chosen) {
    const states = chosen.flatMap(({ exercises }) => exercises.map(stateOf));
    const made = chosen
      .flatMap(({ predictions }) => Object.entries(predictions))
      .map(([figure, [options, count]]) => {
        const kept = hikerMemory.peek("prediction", figure);
        return kept?.options === options && kept.choice < count;
      });
    return {
      solved: [states.filter((state) => state === "solved").length, states.length],
      made: [made.filter(Boolean).length, made.length],
      begun: [...states, ...made].some(Boolean),
    };
  }

  function inWords({ solved, made }) {
    const phrase = ([done, total], noun, verb) =>
      total ? [`${done} of ${total} ${noun}${total > 1 ? "s" : ""} ${verb}`] : [];
    return [...phrase(solved, "exercise", "solved"), ...phrase(made, "prediction", "made")];
  }

  const spans = (phrases) => phrases.flatMap((phrase) => [make("span", {}, phrase), " "]);

  // A button that asks before it clears these records, or all of them. The keyboard ends on `next`.
  function clearButton(label, question, records, next) {
    const button = make("button", { type: "button" }, label);
    button.addEventListener("click", () => {
      const form = make(
        "form",
        { method: "dialog" },
        make("p", { id: "hiker-question" }, question),
        make("button", {}, "Keep them"),
        make("button", { value: "clear" }, "Clear them"),
      );
      const dialog = make("dialog", { className: "hiker-confirm" }, form);
      dialog.setAttribute("aria-labelledby", "hiker-question");
      dialog.addEventListener("close", () => {
        dialog.remove();
        if (!dialog.returnValue) return;
        hikerMemory.forget(records);
        next.focus({ preventScroll: true });
      });
      document.body.append(dialog);
      dialog.showModal();
    });
    return button;
  }

  // Each of these three prepares a view, and returns the function that brings it up to date.

  function chapterLine(line) {
    const chapter = chapters[line.dataset.chapter];
    const counts = line.querySelector(".hiker-counts");
    const totals = [...counts.children].map((total) => total.textContent);
    const records = [
      ...chapter.exercises.map((number) => ["answer", number]),
      ...Object.keys(chapter.predictions).map((figure) => ["prediction", figure]),
    ];
    const question = "Clear your answers and predictions in this chapter? This cannot be undone.";
    const clear = clearButton("Clear this chapter", question, records, counts);
    counts.after(clear);
    return () => {
      const done = tally(chapter);
      const phrases = done.begun ? inWords(done) : totals;
      const warning = "Nothing can be kept in this browser.";
      counts.replaceChildren(...(hikerMemory.lasts() ? spans(phrases) : [warning]));
      // A skip is not kept, but a teacher will want that figure veiled again too.
      const skipped = document.querySelector(".hiker-prediction[data-state=skipped]");
      clear.hidden = !done.begun && !skipped;
    };
  }

  function overview(box) {
    const counts = box.querySelector(".hiker-counts");
    const question = "Clear your answers and predictions in every chapter? This cannot be undone.";
    counts.after(clearButton("Clear everything", question, undefined, counts));
    return () => {
      const phrases = inWords(tally(...Object.values(chapters)));
      const warning = "Nothing can be kept: this browser’s storage is blocked or full.";
      counts.replaceChildren(...(hikerMemory.lasts() ? spans(phrases) : [warning]));
      for (const row of box.querySelectorAll("[data-chapter]")) {
        const { solved, made } = tally(chapters[row.dataset.chapter]);
        [solved, made].forEach(([done, total], column) => {
          const words = make("span", {}, total ? `${done} of ${total}` : "none");
          words.classList.toggle("hiker-some", done > 0);
          row.cells[column + 1].replaceChildren(words);
        });
      }
      for (const chip of box.querySelectorAll(".hiker-chips a")) {
        const state = (chip.dataset.state = stateOf(chip.textContent));
        chip.ariaLabel = `Exercise ${chip.textContent}${state && `, ${state}`}`;
      }
    };
  }

  function sidebarMark(link, chapter) {
    const mark = make("span", { className: "hiker-progress hiker-mark", role: "img" });
    return () => {
      const done = tally(chapter);
      if (!done.begun) return mark.remove();
      const share = (done.solved[0] + done.made[0]) / (done.solved[1] + done.made[1]);
      mark.style.setProperty("--share", share);
      mark.classList.toggle("hiker-complete", share === 1);
      mark.title = mark.ariaLabel = inWords(done).join(", ");
      link.append(mark);
    };
  }

  const pageOf = (address) => new URL(address, location.href).pathname;
  const byPage = new Map(Object.values(chapters).map((each) => [pageOf(each.address), each]));
  const views = [
    ...[...document.querySelectorAll(".hiker-tally")].map(chapterLine),
    ...[...document.querySelectorAll(".hiker-overview")].map(overview),
    ...[...document.querySelectorAll(".bd-sidenav a")]
      .filter((link) => byPage.has(link.pathname))
      .map((link) => sidebarMark(link, byPage.get(link.pathname))),
  ];
  const update = () => views.forEach((view) => view());
  for (const type of ["hiker-changed", "hiker-skipped"]) addEventListener(type, update);
  update();
})();
