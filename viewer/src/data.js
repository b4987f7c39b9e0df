// What src/report/ puts in the page, and the unpacking of its arrays.

/** @typedef {number} ArrayId A place in `Report.arrays`. */
/** @typedef {[number, number, number]} Triple */

/**
 * @typedef {object} Step
 * @property {number} number
 * @property {string} name
 * @property {string} procedure
 * @property {"time" | "frequency" | "buckle" | "harmonic" | "spectrum" | "random"} kind
 * @property {boolean} isFinite
 * @property {boolean} isPerturbation
 * @property {number[]} modes The frequency or the buckling factor of each.
 */

/** @typedef {{name: string, isInside: boolean, position: Triple, translation: Triple, imaginary: Triple}} Spot */
/** @typedef {Spot & {value: number}} Peak */

/**
 * @typedef {object} Contour
 * @property {string} variable
 * @property {string} name
 * @property {boolean} isAveraged Whether it is extrapolated from the integration points.
 * @property {boolean} isRms
 * @property {"largest" | "greatest" | "least" | "first" | "last" | null} layer
 * @property {ArrayId} values At the vertices, and then along the lines if they have their own.
 * @property {ArrayId | null} sectionPoints
 * @property {[Peak, Peak]} extremes Over the whole model.
 */

/**
 * @typedef {object} Frame
 * @property {number} step
 * @property {number} number
 * @property {number} increment
 * @property {number} time
 * @property {number | null} loadFactor In a Riks step, whose time is only an arc length.
 * @property {number} geometry
 * @property {Triple | null} translation An array for each component.
 * @property {Triple | null} imaginary
 * @property {Triple | null} rotation
 * @property {Contour[]} fields
 * @property {Spot[]} trouble
 */

/**
 * @typedef {"labels" | "instances" | "triangles" | "edges" | "points" | "lineOffsets" |
 *   "lineVertices" | "lineLabels" | "lineInstances" | "lineSections"} WholeArray
 * @typedef {Record<WholeArray | "positions" | "lineAxes", ArrayId> &
 *   {isPlane: boolean, walls: number[][], ranks: ArrayId | null}} Geometry
 * @typedef {Record<WholeArray, Uint32Array> & Record<"positions" | "lineAxes", Float32Array> &
 *   {isPlane: boolean, walls: number[][], ranks: Uint32Array | null}} Surface
 */

/**
 * @typedef {"translation" | "rotation" | "temperature" | "force" | "moment" | "motion" |
 *   "turning" | "nodalHeat" |
 *   "distributed" | "flux" | "film" | "radiation" | "body" | "bodyHeat"} GlyphKind
 * @typedef {{kind: GlyphKind, count: number, anchors: ArrayId, vectors: ArrayId}} Glyphs
 */

/**
 * @typedef {object} Scenes
 * @property {Triple} origin What positions are measured from.
 * @property {Geometry[]} geometries
 * @property {Frame[]} frames
 * @property {Record<number, Glyphs[]>} conditions By step.
 * @property {Spot[]} trouble
 */

/**
 * @typedef {object} Messages
 * @property {number} ranks
 * @property {[string, number][]} warnings Each with how often it was given.
 * @property {number} moreWarnings
 * @property {string} ending
 * @property {[number | null, number | null][]} iterations The residual and the correction.
 * @property {number} iterationCount
 * @property {[string, number, number][]} phases Seconds and megabytes.
 * @property {[string, [string, string][]][]} summaries The job's own has no heading.
 */

/** @typedef {[string, (number | null)[]]} Curve */

/**
 * @typedef {object} History
 * @property {string} title
 * @property {number | null} step
 * @property {number} stride
 * @property {number} leftOut
 * @property {number[]} x
 * @property {Curve[]} curves
 */

/**
 * @typedef {object} Report
 * @property {string} job
 * @property {string} title
 * @property {string} status
 * @property {string} version
 * @property {string[]} instances
 * @property {number} nodeCount
 * @property {Record<string, number>} elementCounts
 * @property {boolean} hasConditions
 * @property {number} storedFrames
 * @property {Step[]} steps
 * @property {Scenes} scenes
 * @property {Messages | null} messages
 * @property {{number: number, hasConverged: boolean, iterations: number, size: number}[]} attempts
 * @property {[number, number][]} ranks The elements on each, and their cost.
 * @property {History[]} histories
 * @property {string[]} arrays
 */

/** @type {Report} */
export const report = JSON.parse(document.getElementById("data")?.textContent ?? "");

/** @type {Map<ArrayId, Promise<ArrayBuffer>>} */
const unpacked = new Map();

/** Undoes src/report/arrays.rs. @param {string} text */
async function unpack(text) {
  const characters = atob(text);
  const packed = new Uint8Array(characters.length).map((_, i) => characters.charCodeAt(i));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  return planes.map((_, i) => planes[(i & 3) * count + (i >> 2)]).buffer;
}

/** @param {ArrayId} id */
function buffer(id) {
  const known = unpacked.get(id) ?? unpack(report.arrays[id]);
  unpacked.set(id, known);
  return known;
}

/** @param {ArrayId} id */
export const reals = async (id) => new Float32Array(await buffer(id));

/** @param {ArrayId} id */
export const wholes = async (id) => new Uint32Array(await buffer(id));

/** @param {Triple | null | undefined} ids */
export const components = async (ids) => (ids ? Promise.all(ids.map(reals)) : null);

/**
 * @param {Geometry} geometry
 * @returns {Promise<Surface>}
 */
export async function surfaceOf(geometry) {
  return {
    ...geometry,
    positions: await reals(geometry.positions),
    labels: await wholes(geometry.labels),
    instances: await wholes(geometry.instances),
    triangles: await wholes(geometry.triangles),
    edges: await wholes(geometry.edges),
    points: await wholes(geometry.points),
    lineOffsets: await wholes(geometry.lineOffsets),
    lineVertices: await wholes(geometry.lineVertices),
    lineLabels: await wholes(geometry.lineLabels),
    lineInstances: await wholes(geometry.lineInstances),
    lineSections: await wholes(geometry.lineSections),
    lineAxes: await reals(geometry.lineAxes),
    ranks: geometry.ranks === null ? null : await wholes(geometry.ranks),
  };
}

/** `12`, or `BOLT-1.12` in an instance. @param {number} instance @param {number} label */
export const nameOf = (instance, label) =>
  report.instances[instance] ? `${report.instances[instance]}.${label}` : `${label}`;

/** @param {number} step */
export const framesOf = (step) => report.scenes.frames.filter((frame) => frame.step === step);

/** @param {Step | undefined} step */
export const hasModes = (step) => step?.kind === "frequency" || step?.kind === "buckle";
