// Starts the report, and ties the controls to the view. The body is `aria-busy` until the picture is up to date.

import { Vector2 } from "three";
import { Chart, courseOf } from "./charts.js";
import { fillControls, settle } from "./controls.js";
import { reals, report } from "./data.js";
import { byId } from "./dom.js";
import { pick } from "./probe.js";
import { showCards, showHeading } from "./sections.js";
import { sizeOf } from "./shape.js";
import { input, readState, select, swings } from "./state.js";
import { View } from "./view.js";

/** The milliseconds that one vibration takes, and that one frame is shown for. */
const PERIOD = 1600;
const DWELL = 150;
/** A pointer that moves further than so many pixels is dragging. */
const CLICK = 4;

class Player {
  /** @type {number | null} When playing began, or the frame last changed. */
  since = null;
  /** How many updates have begun, and the last that is shown. */
  begun = 0;
  shown = 0;

  /** @param {View} view @param {Chart} course */
  constructor(view, course) {
    this.view = view;
    this.course = course;
  }

  /** @param {string} id Of the control that has changed. */
  async update(id) {
    const ticket = ++this.begun;
    document.body.ariaBusy = "true";
    settle(id);
    const state = readState({ isPlaying: this.since !== null });
    const scene = await this.view.load(state);
    const isNewCourse = id !== "frame" && id !== "slider";
    if (isNewCourse) this.showCourse(state.variable, await courseOf(state));
    if (ticket < this.begun) return;
    this.view.show(scene);
    this.shown = ticket;
  }

  /** @param {string} variable @param {import("./charts.js").Plot | null} plot */
  showCourse(variable, plot) {
    const card = byId("course");
    card.hidden = !plot;
    card.children[0].textContent = `${variable} over this step's frames`;
    if (plot) this.course.show(plot);
  }

  /** @param {boolean} plays */
  play(plays) {
    this.since = plays ? performance.now() : null;
    this.view.phase = null;
    byId("play").textContent = plays ? "Pause" : "Play";
  }

  tick() {
    const isShown = this.shown === this.begun;
    if (this.since !== null && isShown) {
      const elapsed = performance.now() - this.since;
      if (swings(this.view.scene?.state.step)) {
        this.view.swing((2 * Math.PI * elapsed) / PERIOD);
      } else if (elapsed > DWELL) {
        const frames = select("frame");
        frames.selectedIndex = (frames.selectedIndex + 1) % frames.length;
        this.since += elapsed;
        this.update("frame");
      }
    }
    this.view.stage.draw();
    if (this.shown === this.begun) document.body.ariaBusy = "false";
    requestAnimationFrame(() => this.tick());
  }
}

/** @param {Player} player */
function listen(player) {
  const { view } = player;
  byId("controls").addEventListener("submit", (event) => event.preventDefault());
  byId("controls").addEventListener("input", ({ target }) => {
    const { id } = /** @type {HTMLElement} */ (target);
    if (id === "step") player.play(false);
    player.update(id);
  });
  byId("play").addEventListener("click", () => {
    player.play(player.since === null);
    player.update("play");
  });
  for (const name of /** @type {const} */ (["x", "y", "z", undefined])) {
    byId(`view-${name ?? "home"}`).addEventListener("click", () => view.look(name));
  }

  const pressed = new Vector2();
  view.stage.canvas.addEventListener("pointerdown", (event) =>
    pressed.set(event.offsetX, event.offsetY),
  );
  view.stage.canvas.addEventListener("click", (event) => {
    const pixel = new Vector2(event.offsetX, event.offsetY);
    if (!view.scene || pixel.distanceTo(pressed) > CLICK) return;
    input("node").value = pick(pixel, view.stage, view.scene.model);
    player.update("node");
  });
}

const course = new Chart();
showHeading();
showCards([course.element]);
fillControls();

if (document.createElement("canvas").getContext("webgl2")) {
  const size = sizeOf(await reals(report.scenes.geometries[0].positions));
  const player = new Player(new View(size), course);
  await player.update("step");
  player.view.look();
  listen(player);
  player.tick();
} else {
  byId("legend").textContent =
    "The 3D view needs WebGL 2, which this browser lacks or has turned off.";
  byId("course").hidden = true;
  document.body.ariaBusy = "false";
}
