// What a reader has answered, kept in the browser. docs/progress.md gives the format.
// Nothing here throws: what the browser will not keep lasts until the page closes.
//
// The window gets two events. "hiker-forgotten" means that this page's answers have been cleared.
// "hiker-changed" follows any change, and `detail.elsewhere(kind, id)` says whether another tab
// has rewritten that record, so that whatever shows it should `get` it again.
"use strict";

window.hikerMemory = (() => {
  const VERSION = 1;
  // Books that share an origin share its storage, so each goes by its own folder.
  const PREFIX = `hiker ${VERSION} ${new URL("..", document.currentScript.src).pathname} `;
  const keyOf = (kind, id) => `${PREFIX}${kind} ${id}`;
  const unsaved = new Map();
  // The records that this page shows, as it last saw them.
  const shown = new Map();

  // Even naming localStorage throws where it is blocked.
  function attempt(action, otherwise) {
    try {
      return action();
    } catch {
      return otherwise;
    }
  }
  const read = (key) => unsaved.get(key) ?? attempt(() => localStorage.getItem(key), null);
  const remove = (key) => attempt(() => localStorage.removeItem(key));
  // A refusal may be silent: see QUIET_STORAGE in progress.py.
  const write = (key, text) =>
    attempt(() => {
      localStorage.setItem(key, text);
      return localStorage.getItem(key) === text;
    }, false);

  function hasRoom() {
    const key = `${PREFIX}trial`;
    const written = write(key, " ".repeat(200));
    remove(key);
    return written;
  }
  let room = hasRoom();

  const isObject = (value) => value?.constructor === Object;
  const isText = (value) => typeof value === "string";
  const SOUND = {
    answer: ({ texts, solved }) =>
      isObject(texts) && Object.values(texts).every(isText) && typeof solved === "boolean",
    prediction: ({ options, choice, guess = "" }) =>
      isText(options) && Number.isInteger(choice) && choice >= 0 && isText(guess),
  };

  // A record, or undefined if it is missing or damaged.
  function peek(kind, id) {
    const value = attempt(() => JSON.parse(read(keyOf(kind, id))));
    return isObject(value) && SOUND[kind]?.(value) ? value : undefined;
  }

  // The same, for the part of the page that shows the record.
  function get(kind, id) {
    shown.set(keyOf(kind, id), read(keyOf(kind, id)));
    return peek(kind, id);
  }

  function set(kind, id, value) {
    const [key, text] = [keyOf(kind, id), attempt(() => JSON.stringify(value))];
    if (!text) return;
    if (write(key, text)) unsaved.delete(key);
    else unsaved.set(key, text);
    shown.set(key, text);
    announce();
  }

  // Clear these records, each [kind, id], or else all of this book's. Then empty this page.
  function forget(records) {
    const stored = attempt(() => Object.keys(localStorage), []);
    const all = [...stored, ...unsaved.keys()].filter((key) => key.startsWith(PREFIX));
    for (const key of records?.map((record) => keyOf(...record)) ?? all) {
      remove(key);
      unsaved.delete(key);
      if (shown.has(key)) shown.set(key, null);
    }
    room = hasRoom();
    dispatchEvent(new Event("hiker-forgotten"));
    announce();
  }

  function announce(keys = []) {
    const elsewhere = (kind, id) => keys.includes(keyOf(kind, id));
    dispatchEvent(new CustomEvent("hiker-changed", { detail: { elsewhere } }));
  }

  // Follow what other tabs have done, or what was done before the Back button led here.
  function catchUp() {
    const changed = [...shown.keys()].filter((key) => read(key) !== shown.get(key));
    for (const key of changed) shown.set(key, read(key));
    const cleared = changed.some((key) => shown.get(key) === null);
    if (cleared) dispatchEvent(new Event("hiker-forgotten"));
    // What was answered since the clearing has just been emptied with the rest.
    announce((cleared ? [...shown.keys()] : changed).filter((key) => shown.get(key) !== null));
  }
  addEventListener("storage", catchUp);
  addEventListener("pageshow", ({ persisted }) => persisted && catchUp());

  return { get, set, peek, forget, lasts: () => room && !unsaved.size };
})();
