import {
  Box3,
  Color,
  GridHelper,
  Group,
  Mesh,
  MeshBasicMaterial,
  PerspectiveCamera,
  Scene,
  SphereGeometry,
  Sphere,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";

const FLOATS = 6;
const [TIME, ERROR, WIDTH] = [3, 4, 5];

export interface Band {
  upTo: number;
  colour: string;
  label: string;
}

export interface Colouring {
  byWidth: boolean;
  bands: Band[];
}

/** The planned path in 3D, with the tip on it. It draws only when something has changed. */
export class PathScene {
  private readonly renderer: WebGLRenderer;
  private readonly scene = new Scene();
  private readonly camera = new PerspectiveCamera(35);
  private readonly controls: OrbitControls;
  private readonly part = new Group();
  private readonly tip = new Mesh(new SphereGeometry(), new MeshBasicMaterial({ color: "#ffffff", depthTest: false }));
  private readonly resizes: ResizeObserver;
  private readonly done = new LineSegments2(undefined, new LineMaterial({ vertexColors: true, linewidth: 2.5 }));
  private readonly whole = new LineSegments2(
    undefined,
    new LineMaterial({ vertexColors: true, color: "#808080", linewidth: 1.2 }),
  );
  private timesS: number[] = [];
  private shown = "";

  /** Throws if the browser has no WebGL. */
  constructor(canvas: HTMLCanvasElement) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.renderer.setPixelRatio(devicePixelRatio);
    this.camera.up.set(0, 0, 1);
    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.listenToKeyEvents(canvas);
    this.controls.addEventListener("change", () => this.draw());
    this.tip.renderOrder = 1;
    this.scene.add(this.part, this.tip, this.done, this.whole);
    this.resizes = new ResizeObserver(() => {
      this.renderer.setSize(canvas.clientWidth, canvas.clientHeight, false);
      this.camera.aspect = canvas.clientWidth / canvas.clientHeight;
      this.camera.zoom = Math.min(this.camera.aspect / 1.2, 1);
      this.draw();
    });
    this.resizes.observe(canvas);
  }

  dispose(): void {
    this.resizes.disconnect();
    this.controls.dispose();
    this.renderer.dispose();
  }

  /** Rapids are left out. */
  show(path: Float32Array, colouring: Colouring, refits: boolean): void {
    const colours = colouring.bands.map((band) => new Color(band.colour));
    const places: number[] = [];
    const shades: number[] = [];
    this.timesS = [];
    for (let at = FLOATS; at < path.length; at += FLOATS) {
      if (path[at + ERROR]! < 0) continue;
      const value = path[at + (colouring.byWidth ? WIDTH : ERROR)]!;
      const { r, g, b } = colours[colouring.bands.findIndex((band) => value <= band.upTo)] ?? new Color();
      for (const from of [at - FLOATS, at]) places.push(path[from]!, path[from + 1]!, path[from + 2]!);
      shades.push(r, g, b, r, g, b);
      this.timesS.push(path[at + TIME]!);
    }
    for (const lines of [this.done, this.whole]) {
      lines.geometry.dispose();
      lines.geometry = new LineSegmentsGeometry().setPositions(places).setColors(shades);
    }
    if (refits) this.fit(new Box3().setFromArray(places));
    this.shown = "";
  }

  /** The path after `plannedS` is dimmed. */
  follow(tipMm: number[], plannedS: number): void {
    const shown = JSON.stringify([tipMm, plannedS]);
    if (shown === this.shown) return;
    this.shown = shown;
    const next = this.timesS.findIndex((timeS) => timeS > plannedS);
    this.done.geometry.instanceCount = next < 0 ? this.timesS.length : next;
    this.whole.visible = next >= 0;
    this.tip.position.fromArray(tipMm);
    this.draw();
  }

  private fit(box: Box3): void {
    const { center, radius } = box.isEmpty() ? new Sphere(new Vector3(), 100) : box.getBoundingSphere(new Sphere());
    const size = Math.max(radius, 1);
    const cellMm = 10 ** Math.floor(Math.log10(size / 2));
    const cells = 2 * Math.ceil((1.2 * size) / cellMm);
    const grid = new GridHelper(cells * cellMm, cells, "#1f2630", "#1f2630").rotateX(Math.PI / 2);
    grid.position.set(center.x, center.y, box.isEmpty() ? 0 : Math.min(box.min.z, 0) - size / 500);
    (this.part.children[0] as GridHelper | undefined)?.dispose();
    this.part.clear().add(grid);
    this.tip.scale.setScalar(size / 40);
    this.camera.near = size / 100;
    this.camera.far = size * 100;
    this.camera.position.copy(center).addScaledVector(new Vector3(0.35, -0.8, 0.5), 2.9 * size);
    this.controls.target.copy(center);
    this.controls.update();
  }

  private draw(): void {
    this.camera.updateProjectionMatrix();
    this.renderer.render(this.scene, this.camera);
  }
}
