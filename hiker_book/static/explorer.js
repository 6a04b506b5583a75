// The explorers' controls in the built book. Every picture was computed at build time:
// this script looks up the scene for the sliders' positions, and figure.js shows it.
"use strict";

window.hikerExplorers = (() => {
  // The width of the panels on A4, and the usual height of a chart there, in pixels.
  const [PAPER_WIDTH, PAPER_CHART] = [660, 270];

  class Explorer {
    constructor(figure) {
      this.figure = figure;
      this.inputs = [...figure.querySelectorAll(".hiker-controls input")];
      if (figure.querySelector(".hiker-time"))
        this.player = new HikerPlayer(figure, () => this.update());
      this.samples = Number(figure.dataset.samples);
      this.sample = 0;
      figure.dataset.state = "waiting";
      figure.addEventListener("input", () => this.update());
      figure.addEventListener("focusin", () => this.load());
      const on = (part, act) => figure.querySelector(part)?.addEventListener("click", act);
      on(".hiker-sample", () => {
        this.sample = (this.sample + 1) % this.samples;
        this.update();
      });
      on(".hiker-reset", () => this.reset());
      on(".hiker-link", () => hikerLink.copy(this));
      on(".hiker-enlarge", ({ target }) => hikerRoom.enter(this, target));
      on(".hiker-reveal", () => hikerRoom.toggleReadouts(this));
      on(".hiker-leave", () => hikerRoom.leave());
      const caption = figure.querySelector("figcaption").textContent;
      on(".hiker-svg", () => this.save("svg", "image/svg+xml", hikerPoster, caption));
      on(".hiker-csv", () => this.save("csv", "text/csv", hikerTable));
      for (const type of ["input", "click"]) {
        figure.addEventListener(
          type,
          ({ target }) => {
            if (target.matches("input, button")) hikerLink.say(figure, "");
          },
          true,
        );
      }
      hikerLink.follow(this);
      this.enable(true);
      this.showValues();
      // What a link sets should print, even if the reader never scrolls to it.
      if (hikerLink.names(figure)) this.load();
    }

    enable(on) {
      for (const control of this.figure.querySelectorAll("input, button")) control.disabled = !on;
    }

    load() {
      return (this.loading ??= this.fetch());
    }

    async fetch() {
      const { dataset } = this.figure;
      dataset.state = "loading";
      try {
        this.reel = await hikerStore.load(dataset.name, dataset.source);
        dataset.state = "ready";
        this.draw();
      } catch (error) {
        this.fail();
        throw error;
      }
      const stage = this.figure.querySelector(".hiker-stage");
      let width = stage.clientWidth;
      new ResizeObserver(() => {
        if (stage.clientWidth !== width) this.update();
        width = stage.clientWidth;
      }).observe(stage);
    }

    fail() {
      this.reel = null;
      if (this.figure.closest(".hiker-room")) hikerRoom.leave();
      this.figure.dataset.state = "failed";
      this.reset();
      this.enable(false);
      const note = document.createElement("p");
      note.setAttribute("role", "alert");
      note.textContent = "The live figure could not be loaded. This is its starting picture.";
      this.figure.querySelector(".hiker-stage").after(note);
    }

    reset() {
      for (const input of this.inputs) input.value = input.defaultValue;
      this.sample = 0;
      this.player?.seek(null);
      this.update();
    }

    showValues() {
      for (const input of this.figure.querySelectorAll("input[type=range]")) {
        const text = JSON.parse(input.dataset.texts)[input.value];
        input.setAttribute("aria-valuetext", text);
        input.style.setProperty("--share", input.value / input.max);
        input.parentElement.querySelector(".hiker-value").textContent = text;
      }
      const sample = this.figure.querySelector(".hiker-sample-number b");
      if (sample) hikerFigure.refill(sample, [new Text(this.sample + 1)]);
    }

    // A fast drag sends more events than there are frames; only the last needs drawing.
    update() {
      this.showValues();
      if (!this.reel) return void this.load();
      this.request ??= requestAnimationFrame(() => {
        this.request = null;
        if (this.reel) this.draw();
      });
    }

    draw() {
      const position = this.inputs.reduce((i, { max, value }) => i * (+max + 1) + +value, 0);
      const index = position * this.samples + this.sample;
      const { film, scene } = this.reel(index);
      const frame = this.player?.place(film);
      this.scene = scene(frame);
      const show = () => hikerFigure.show(this.figure, this.scene, this.sizeOf);
      if (this.printing) hikerSvg.inLight(show);
      else show();
      if (film) {
        this.showValues();
        this.figure.dataset.frame = frame;
      }
      this.figure.dataset.scene = index;
    }

    // Each control's label, with its value as shown.
    get settings() {
      const pairs = [...this.figure.querySelectorAll(".hiker-slider")].map((slider) =>
        ["label", ".hiker-value"].map((part) => slider.querySelector(part).textContent),
      );
      return this.samples > 1 ? [...pairs, ["Sample", String(this.sample + 1)]] : pairs;
    }

    async save(extension, type, format, ...more) {
      await this.load();
      // A slider may have moved since the last frame.
      this.draw();
      const file = new Blob([format.write(this.scene, this.settings, ...more)], { type });
      const link = document.createElement("a");
      link.download = `${this.figure.dataset.name}.${extension}`;
      link.href = URL.createObjectURL(file);
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    }

    // No script runs once the page is laid out on paper, so draw for the paper beforehand.
    // Return the function that undoes this.
    readyToPrint() {
      if (!this.reel) {
        // The starting picture prints, so the values beside it must be the starting ones.
        const [values, { sample }] = [this.inputs.map((input) => input.value), this];
        for (const input of this.inputs) input.value = input.defaultValue;
        this.sample = 0;
        this.showValues();
        return () => {
          this.inputs.forEach((input, i) => (input.value = values[i]));
          this.sample = sample;
          if (this.loading) this.update();
        };
      }
      const width = PAPER_WIDTH / this.scene.panels.length;
      this.player?.pause();
      this.printing = true;
      this.sizeOf = (panel) => ({ width, height: hikerChart.heightOf(panel, width, PAPER_CHART) });
      this.draw();
      return () => {
        this.printing = false;
        this.sizeOf = undefined;
        this.update();
      };
    }
  }

  const explorers = new Map();
  const inView = new IntersectionObserver(
    (entries) =>
      entries.forEach((entry) => entry.isIntersecting && explorers.get(entry.target).load()),
    { rootMargin: "200px" },
  );
  for (const figure of document.querySelectorAll(".hiker-explorer, .hiker-figure")) {
    explorers.set(figure, new Explorer(figure));
    inView.observe(figure);
  }

  new MutationObserver(() => {
    for (const explorer of explorers.values()) if (explorer.reel) explorer.update();
  }).observe(document.documentElement, { attributeFilter: ["data-theme"] });

  let afterPrinting = null;
  addEventListener("beforeprint", () => {
    hikerRoom.leave();
    afterPrinting ??= [...explorers.values()].map((explorer) => explorer.readyToPrint());
  });
  addEventListener("afterprint", () => {
    for (const undo of afterPrinting ?? []) undo();
    afterPrinting = null;
  });

  // Each figure's explorer, by its element.
  return explorers;
})();
