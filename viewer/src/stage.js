// The canvas and its camera. It draws only when something has changed.

import {
  AmbientLight,
  DirectionalLight,
  OrthographicCamera,
  Raycaster,
  Scene,
  Vector2,
  Vector3,
  WebGLRenderer,
} from "three";
import { TrackballControls } from "three/addons/controls/TrackballControls.js";
import { byId, typed } from "./dom.js";

/** Where the camera stands, and which way is up. */
export const VIEWS = {
  x: [new Vector3(1, 0, 0), new Vector3(0, 0, 1)],
  y: [new Vector3(0, -1, 0), new Vector3(0, 0, 1)],
  z: [new Vector3(0, 0, 1), new Vector3(0, 1, 0)],
  oblique: [new Vector3(1, -1.35, 0.95).normalize(), new Vector3(0, 0, 1)],
};

/** The pixels at the left that the legend takes. */
const LEGEND = 180;
/** The share of the rest that the model fills. */
const FILL = 0.8;

export class Stage {
  canvas = typed("canvas", HTMLCanvasElement);
  scene = new Scene();
  camera = new OrthographicCamera();
  /** It keeps what it has drawn, so that the picture can be printed or read back. */
  renderer = new WebGLRenderer({
    canvas: this.canvas,
    antialias: true,
    preserveDrawingBuffer: true,
  });
  controls = new TrackballControls(this.camera, this.canvas);
  isDragging = false;
  isStale = true;

  /**
   * @param {number} size Of the model.
   * @param {() => void} beforeDrawing
   */
  constructor(size, beforeDrawing) {
    this.size = size;
    this.beforeDrawing = beforeDrawing;
    this.renderer.setClearColor("white");
    this.camera.near = -20 * size;
    this.camera.far = 30 * size;
    const lamp = new DirectionalLight("white", 1.8);
    lamp.position.set(-0.25, 0.45, 0.85);
    this.scene.add(this.camera.add(lamp, lamp.target), new AmbientLight("white", 1.4));

    Object.assign(this.controls, { staticMoving: true, rotateSpeed: 3, zoomSpeed: 3, keys: [] });
    this.controls.addEventListener("change", () => (this.isStale = true));
    this.controls.addEventListener("start", () => (this.isDragging = true));
    this.controls.addEventListener("end", () => {
      this.controls.update();
      this.isDragging = false;
      this.isStale = true;
    });
    // A new size wipes the canvas, after this frame's drawing and before the page is painted.
    new ResizeObserver(() => {
      this.resize();
      this.draw();
    }).observe(byId("viewport"));
    this.resize();
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = byId("viewport");
    this.renderer.setPixelRatio(devicePixelRatio);
    this.renderer.setSize(width, height, false);
    const pixel = this.size / height;
    this.camera.left = (-(width + LEGEND) / 2) * pixel;
    this.camera.right = ((width - LEGEND) / 2) * pixel;
    this.camera.top = this.size / 2;
    this.camera.bottom = -this.size / 2;
    this.camera.updateProjectionMatrix();
    this.controls.handleResize();
    // The controls pan by a share of their distance, and this makes the model keep up with the pointer.
    this.controls.panSpeed = width / (5 * this.size);
    this.isStale = true;
  }

  /** The length that a pixel stands for. */
  get pixel() {
    return this.size / this.camera.zoom / this.canvas.clientHeight;
  }

  /**
   * @param {Vector3[]} view
   * @param {Float32Array[]} shapes The positions that must all be seen.
   */
  look([from, up], shapes) {
    const right = up.clone().cross(from).normalize();
    const axes = [right, from.clone().cross(right), from];
    const centre = new Vector3();
    const [width, height] = axes.map(({ x, y, z }, axis) => {
      let [low, high] = [Infinity, -Infinity];
      for (const shape of shapes) {
        for (let i = 0; i < shape.length; i += 3) {
          const along = shape[i] * x + shape[i + 1] * y + shape[i + 2] * z;
          low = Math.min(low, along);
          high = Math.max(high, along);
        }
      }
      if (low <= high) centre.addScaledVector(axes[axis], (low + high) / 2);
      return Math.max(high - low, 0.05 * this.size);
    });
    const { camera, canvas } = this;
    const aspect = Math.max(canvas.clientWidth - LEGEND, LEGEND) / canvas.clientHeight;
    camera.zoom = FILL * this.size * Math.min(aspect / width, 1 / height);
    camera.up.copy(axes[1]);
    camera.position.copy(centre).addScaledVector(from, 5 * this.size);
    camera.updateProjectionMatrix();
    this.controls.target.copy(centre);
    this.isStale = true;
  }

  /** In pixels from the top left. @param {Vector3} position */
  project(position) {
    const { x, y } = position.clone().project(this.camera);
    return new Vector2(
      ((1 + x) / 2) * this.canvas.clientWidth,
      ((1 - y) / 2) * this.canvas.clientHeight,
    );
  }

  /**
   * The first thing under a pixel.
   * @param {Vector2} pixel
   * @param {import("three").Object3D[]} objects
   * @returns {import("three").Intersection | undefined}
   */
  hit({ x, y }, objects) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const origin = new Vector3((2 * x) / width - 1, 1 - (2 * y) / height, -1).unproject(
      this.camera,
    );
    const direction = this.camera.getWorldDirection(new Vector3());
    return new Raycaster(origin, direction).intersectObjects(objects, false)[0];
  }

  draw() {
    this.controls.update();
    if (!this.isStale) return;
    this.isStale = false;
    this.camera.updateMatrixWorld();
    this.beforeDrawing();
    this.renderer.render(this.scene, this.camera);
    this.turnTriad();
  }

  turnTriad() {
    const turn = this.camera.quaternion.clone().invert();
    [...typed("triad", SVGSVGElement).children].forEach(({ children: [line, text] }, axis) => {
      const { x, y } = new Vector3().setComponent(axis, 1).applyQuaternion(turn);
      line.setAttribute("x2", `${28 * x}`);
      line.setAttribute("y2", `${-28 * y}`);
      text.setAttribute("x", `${37 * x}`);
      text.setAttribute("y", `${-37 * y}`);
      text.setAttribute("opacity", Math.hypot(x, y) < 0.1 ? "0" : "1");
    });
  }
}
