// The answer boxes, which hiker_book/boxes.py writes. Each carries the rules by which `check`
// judges its part in a notebook, so that the two cannot disagree.
"use strict";

for (const group of document.querySelectorAll(".hiker-answer")) {
  const { exercise, meaning } = group.dataset;
  const parts = [...group.querySelectorAll(".hiker-part")].map((form) => ({
    form,
    input: form.querySelector("input, textarea"),
    echo: form.querySelector(".hiker-echo"),
    status: form.querySelector("[role=status]"),
    rules: JSON.parse(form.dataset.rules ?? "null"),
  }));
  const checked = parts.filter((part) => part.rules);
  // The parts that make up the exercise's own answer. A list has several.
  const own = checked.filter((part) => "own" in part.form.dataset);
  const isRight = (part) => part.form.dataset.state === "correct";
  const isFilled = (part) => part.input.value.trim() !== "";
  const isSolved = () => (checked.length ? checked.every(isRight) : parts.every(isFilled));

  // Show how a part's text reads and, if `judged`, the reply to it.
  const show = (part, judged) => {
    const { form, input, echo, status, rules } = part;
    if (!rules) return;
    const reading = hikerUnderstand(input.value, rules);
    // Half-typed text keeps the last echo's room, so that the page does not jump at every key.
    echo.classList.toggle("hiker-stale", Boolean(reading.question));
    if (!reading.question) echo.replaceChildren(...hikerEcho(input.value, reading, rules));
    else if (judged || !isFilled(part)) echo.replaceChildren();

    const reply = judged ? (reading.question ?? hikerReply(reading.values, rules)) : "";
    const right = reply === rules.targets[0].reply;
    form.dataset.state = !judged ? "" : reading.question ? "unclear" : right ? "correct" : "wrong";
    input.ariaInvalid = judged && reading.question ? "true" : null;
    status.textContent = reply;

    if (!own.includes(part)) return;
    group.querySelector(".hiker-meaning")?.remove();
    if (meaning && own.every(isRight)) {
      const sentence = document.createElement("span");
      Object.assign(sentence, { className: "hiker-meaning", textContent: ` ${meaning}` });
      own.at(-1).status.append(sentence);
    }
  };

  const save = () => {
    const texts = parts.filter(isFilled).map(({ input }) => [input.name, input.value]);
    hikerMemory.set("answer", exercise, { texts: Object.fromEntries(texts), solved: isSolved() });
  };

  const fill = (texts) => {
    for (const part of parts) {
      part.input.value = texts[part.input.name] ?? "";
      show(part, isFilled(part));
    }
  };

  for (const part of parts) {
    for (const type of ["input", "submit"]) {
      part.form.addEventListener(type, (event) => {
        event.preventDefault();
        show(part, type === "submit");
        save();
      });
    }
  }
  addEventListener("hiker-forgotten", () => fill({}));
  addEventListener("hiker-changed", ({ detail }) => {
    if (!detail.elsewhere("answer", exercise)) return;
    fill(hikerMemory.get("answer", exercise)?.texts ?? {});
  });

  const kept = hikerMemory.get("answer", exercise);
  if (kept) fill(kept.texts);
  if (kept && kept.solved !== isSolved()) save();
  group.hidden = false;
}
