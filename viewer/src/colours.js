// The colours of contours and of ranks, and the material that paints them in bands.

import { DoubleSide, ShaderMaterial, Vector3 } from "three";

// prettier-ignore
export const CONTOURS = [
  "#3b52e0", "#3585f5", "#25b0f4", "#1ed0d8", "#2fdfa3", "#5fe463",
  "#a4e63c", "#e0e034", "#fbc02d", "#fb8f1f", "#f05a14", "#cf1b12",
];

// prettier-ignore
export const RANKS = [
  "#5b9bd5", "#f2994a", "#6fc276", "#e06666", "#a986d6", "#e8d44d",
  "#4dc9c9", "#ee9ecb", "#a9805b", "#b5d96b", "#4666b0", "#b04670",
];

export const BELOW = "#5a5470";
export const ABOVE = "#f4c9ee";
export const NO_VALUE = "#c5ccd4";

const BANDS = CONTOURS.length;

const vertexShader = `
  attribute vec2 tone;
  varying vec2 vTone;
  varying vec3 vPosition;
  void main() {
    vTone = tone;
    vPosition = (modelViewMatrix * vec4(position, 1.0)).xyz;
    gl_Position = projectionMatrix * vec4(vPosition, 1.0);
  }`;

// The value is interpolated, not the colour, so that a band's edge runs where the value does.
const fragmentShader = `
  uniform vec3 palette[${BANDS + 3}];
  varying vec2 vTone;
  varying vec3 vPosition;
  void main() {
    int band = clamp(int(floor(vTone.x * ${BANDS}.0)), 0, ${BANDS - 1});
    if (vTone.x < -0.001) band = ${BANDS};
    if (vTone.x > 1.001) band = ${BANDS + 1};
    if (vTone.y < 0.99) band = ${BANDS + 2};
    vec3 normal = normalize(cross(normalize(dFdx(vPosition)), normalize(dFdy(vPosition))));
    float light = 0.66 + 0.34 * abs(dot(normal, normalize(vec3(-0.25, 0.45, 0.85))));
    gl_FragColor = vec4(palette[band] * light, 1.0);
  }`;

/** A vertex's `tone` is its place in the range, from 0 to 1, and then 1 if it has a value at all. */
export class Paint extends ShaderMaterial {
  constructor() {
    super({
      vertexShader,
      fragmentShader,
      uniforms: { palette: { value: [] } },
      side: DoubleSide,
      polygonOffset: true,
      polygonOffsetFactor: 1,
      polygonOffsetUnits: 1,
    });
    this.use(CONTOURS);
  }

  /** @param {string[]} bands */
  use(bands) {
    this.uniforms.palette.value = [...bands, BELOW, ABOVE, NO_VALUE].map(
      (hex) => new Vector3(...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255)),
    );
  }
}

/**
 * @param {import("three").BufferGeometry} geometry
 * @param {(vertex: number) => number} share NaN where there is no value.
 */
export function setTones(geometry, share) {
  const tones = geometry.getAttribute("tone");
  for (let vertex = 0; vertex < tones.count; vertex++) {
    const value = share(vertex);
    if (Number.isNaN(value)) tones.setXY(vertex, 0.5, 0);
    else tones.setXY(vertex, value, 1);
  }
  tones.needsUpdate = true;
}

/** @param {number} rank */
export const shareOfRank = (rank) => ((rank % BANDS) + 0.5) / BANDS;
