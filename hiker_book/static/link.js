// Links that carry an explorer's positions, as in page.html?walks.p=0.6#explorer-walks.
// They hold the values shown, not the stops' places, so that they survive a change of stops.
"use strict";

window.hikerLink = (() => {
  const SAMPLE = "sample-number"; // no Python parameter can have this name
  const TIME = "film-time";
  const UNKNOWN = "Part of your link asks for a setting that this figure does not have.";
  const texts = (input) => JSON.parse(input.dataset.texts);

  function stopFor(input, wanted) {
    const named = texts(input).indexOf(wanted);
    const { value } = hikerNumber(wanted);
    if (named >= 0 || value === undefined) return named;
    return texts(input).findIndex((text) => numberIn(text) === value);
  }

  // The book itself writes a comma only between thousands.
  const numberIn = (text) => hikerNumber(text.replaceAll(",", "")).value;

  function say(figure, text) {
    const note = figure.querySelector(".hiker-note");
    if (note) note.textContent = text;
  }

  // Whether the page's address sets any of this figure's controls.
  function names({ dataset }) {
    const keys = [...new URLSearchParams(location.search).keys()];
    return keys.some((key) => key.startsWith(`${dataset.name}.`));
  }

  // Move the explorer to the positions that the page's address asks for.
  function follow(explorer) {
    const { figure, inputs, samples, player } = explorer;
    const prefix = `${figure.dataset.name}.`;
    for (const [key, wanted] of new URLSearchParams(location.search)) {
      if (!key.startsWith(prefix)) continue;
      const input = inputs.find(({ name }) => prefix + name === key);
      const stop = input ? stopFor(input, wanted) : -1;
      if (stop >= 0) input.value = stop;
      else if (key === prefix + SAMPLE && /^[1-9]\d*$/.test(wanted) && wanted <= samples) {
        explorer.sample = wanted - 1;
      } else if (key === prefix + TIME && player)
        Object.assign(player, { wanted, autoplay: false });
      else say(figure, UNKNOWN);
    }
  }

  // A film's times may depend on the sliders, so they are known only when it has loaded.
  function followTime(player) {
    const frame = stopFor(player.scrubber, player.wanted);
    player.wanted = null;
    if (frame >= 0) player.progress = frame / player.last;
    else say(player.figure, UNKNOWN);
  }

  // The value shown, as a plain number where that finds the same stop.
  function written(input) {
    const text = texts(input)[input.value];
    const plain = String(numberIn(text));
    return stopFor(input, plain) === Number(input.value) ? plain : text;
  }

  async function copy({ figure, inputs, samples, sample, player }) {
    const address = new URL(location.href);
    address.search = "";
    address.hash = figure.id;
    const set = (name, value) => address.searchParams.set(`${figure.dataset.name}.${name}`, value);
    for (const input of inputs) set(input.name, written(input));
    if (samples > 1) set(SAMPLE, sample + 1);
    if (player && player.progress !== null) set(TIME, written(player.scrubber));
    try {
      await navigator.clipboard.writeText(address.href);
      say(figure, "Copied a link to this picture.");
    } catch {
      say(figure, `Copy this link: ${address.href}`);
    }
  }

  return { names, follow, followTime, copy, say };
})();
