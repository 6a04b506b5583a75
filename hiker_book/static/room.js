// A figure that fills the screen, for a lecture room. It moves into a modal dialog, is laid out
// small and is magnified, so that type, lines and controls grow together. The dialog fills the
// window, which is all that happens where the browser will not give up the screen.
"use strict";

window.hikerRoom = (() => {
  const { element } = hikerFigure;
  // The figure is laid out in no less than this, in pixels.
  const [LEAST_WIDTH, LEAST_HEIGHT] = [600, 380];
  // The least width of each of one, two and three panels: what they get on a phone or in the page.
  const PANEL_WIDTHS = [310, 310, 235];
  const LEAST_SCALE = 0.5;
  let visit = null;

  // Whether a chart has the room that its author designed for, so that its labels keep apart.
  function roomy(panel, { clientWidth, clientHeight }, count) {
    const width = PANEL_WIDTHS[count - 1];
    return clientWidth >= width && clientHeight >= hikerChart.heightOf(panel, width, 220);
  }

  // Magnify the figure as far as leaves room for every chart.
  function fit() {
    const { explorer, screen } = visit;
    const { clientWidth, clientHeight } = screen;
    const areas = explorer.figure.querySelectorAll(".hiker-chart");
    const panels = explorer.scene?.panels ?? [];
    let scale = Math.max(1, Math.min(clientWidth / LEAST_WIDTH, clientHeight / LEAST_HEIGHT));
    do {
      screen.style.setProperty("--scale", scale);
      scale *= 0.97;
    } while (scale > LEAST_SCALE && !panels.every((one, i) => roomy(one, areas[i], panels.length)));
    if (explorer.reel) explorer.draw();
  }

  // A chart takes the room that is left, but a diagram with no fixed shape is not stretched far.
  function sizeOf(panel, { clientWidth: width, clientHeight: height }) {
    const most = panel.axes || panel.aspect ? height : 1.4 * hikerChart.heightOf(panel, width);
    return { width, height: Math.min(height, most) };
  }

  function showReadouts(figure, shown) {
    figure.toggleAttribute("data-readouts", shown);
    figure.querySelector(".hiker-reveal").textContent = `${shown ? "Hide" : "Show"} read-outs`;
  }

  function toggleReadouts({ figure }) {
    showReadouts(figure, !figure.hasAttribute("data-readouts"));
    fit();
  }

  // `opener` is the button that was pressed, and gets the focus back.
  async function enter(explorer, opener) {
    if (visit) return;
    const { figure } = explorer;
    const screen = element("div", "hiker-screen");
    const dialog = element("dialog", "hiker-room", screen);
    dialog.ariaLabel = "Figure, full screen";
    // This holds the figure's place, so that the page behind does not move.
    const gap = element("div", "hiker-gap");
    gap.style.height = `${figure.getBoundingClientRect().height}px`;
    const sizes = new ResizeObserver(fit);
    const place = { left: scrollX, top: scrollY };
    visit = { explorer, opener, screen, dialog, gap, sizes, place };
    // The dialog lies outside a prediction's veil, which stays over the page.
    figure.closest("article").append(dialog);
    figure.replaceWith(gap);
    screen.append(figure);
    showReadouts(figure, false);
    explorer.sizeOf = sizeOf;
    document.documentElement.classList.add("hiker-in-room");
    dialog.addEventListener("close", () => visit?.dialog === dialog && leave());
    dialog.showModal();
    const controls = [".hiker-play", "input", ".hiker-leave"];
    controls.map((one) => figure.querySelector(one)).find(Boolean).focus();
    screen.addEventListener("fullscreenchange", () => {
      if (visit?.screen === screen && document.fullscreenElement !== screen) leave();
    });
    screen.requestFullscreen?.().catch(() => {});
    await explorer.load();
    if (visit?.screen === screen) sizes.observe(screen);
  }

  function leave() {
    if (!visit) return;
    const { explorer, opener, dialog, gap, sizes, place } = visit;
    visit = null;
    sizes.disconnect();
    dialog.close();
    gap.replaceWith(explorer.figure);
    // Removing the element that has the screen gives the screen back.
    dialog.remove();
    document.documentElement.classList.remove("hiker-in-room");
    explorer.sizeOf = undefined;
    explorer.player?.pause();
    if (explorer.reel) explorer.draw();
    opener.focus({ preventScroll: true });
    const goBack = () => scrollTo({ ...place, behavior: "instant" });
    goBack();
    // The window takes a moment to shrink, and the page is laid out again when it does.
    const moment = new AbortController();
    const { signal } = moment;
    const settled = () => requestAnimationFrame(() => signal.aborted || goBack());
    const page = new ResizeObserver(settled);
    page.observe(document.body);
    signal.onabort = () => page.disconnect();
    for (const type of ["wheel", "pointerdown", "keydown"]) {
      addEventListener(type, () => moment.abort(), { signal, passive: true });
    }
    setTimeout(() => moment.abort(), 1500);
  }

  // Sphinx's search takes Escape for itself, unless the focus is on a control.
  addEventListener("keydown", ({ key }) => key === "Escape" && leave());

  return { enter, leave, toggleReadouts };
})();
