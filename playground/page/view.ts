// The mesh on the canvas: drawing it and turning it.
import * as THREE from 'three'
import { OrbitControls } from 'three/addons/controls/OrbitControls.js'
import type { Frame, Marks, Surface, Vector } from '../protocol.js'
import { followDrags, type Pointer } from './drag.js'
import { objectOf } from './marks.js'
import { patchOf, pieceOf } from './patch.js'

export interface View {
  onDrag(listener: (pointer: Pointer) => void): void
  setSurface(surface: Surface): void
  /** On a canvas whose aspect ratio is below `aspect`, the view zooms out so that nothing is cut off. */
  lookFrom(place: Vector, aspect: number): void
  setColours(colourOf: (vertex: number, colour: THREE.Color) => unknown): void
  setMarks(marks: readonly Marks[], patch?: Frame['patch'], pattern?: Frame['pattern']): void
  /** Returns the visible position on the mesh nearest to (x, y), which span -1 to 1 on a canvas of the usual shape. */
  placeNear(x: number, y: number): Vector
}

/** Marks lie on the surface, so they are drawn this much nearer to the camera, as a fraction of the distance. */
const LIFT = 0.008
/** Dots of at least this size are handles, and are lifted further so that no line or bulge covers them. */
const [HANDLE_PIXELS, HANDLE_LIFT] = [14, 0.02]
/** `placeNear` assumes this aspect ratio, so that the scenes open alike on all screens. */
const USUAL_ASPECT = 1.54

/** Throws if the browser has no WebGL 2. */
export const createView = (canvas: HTMLCanvasElement): View => {
  const renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true })
  const camera = new THREE.PerspectiveCamera(30, 1, 0.1, 50)
  const material = new THREE.MeshStandardMaterial({
    vertexColors: true,
    flatShading: true,
    roughness: 0.6,
    side: THREE.DoubleSide,
  })
  const body = new THREE.Mesh(new THREE.BufferGeometry(), material)
  const [overlay, handles] = [new THREE.Group(), new THREE.Group()]
  const scene = new THREE.Scene().add(
    body,
    overlay,
    handles,
    camera,
    new THREE.HemisphereLight('#ffffff', '#303a5a', 1.3),
  )
  for (const [colour, strength, x, y, z] of [
    ['#fff4e6', 2, -3, 4, 2],
    ['#7fb4ff', 1.6, 5, 0, -7],
  ] as const) {
    const light = new THREE.DirectionalLight(colour, strength)
    light.position.set(x, y, z)
    camera.add(light)
  }

  let [isDue, neededAspect] = [false, 1]
  const lift = (group: THREE.Group, fraction: number): void => {
    group.position.copy(camera.position).multiplyScalar(fraction)
    group.scale.setScalar(1 - fraction)
  }
  const redraw = (): void => {
    if (isDue) return
    isDue = true
    requestAnimationFrame(() => {
      isDue = false
      lift(overlay, LIFT)
      lift(handles, HANDLE_LIFT)
      renderer.render(scene, camera)
    })
  }
  const fit = (): void => {
    renderer.setPixelRatio(Math.min(devicePixelRatio, 2))
    renderer.setSize(canvas.clientWidth, canvas.clientHeight, false)
    camera.aspect = canvas.clientWidth / canvas.clientHeight
    camera.zoom = Math.min(camera.aspect / neededAspect, 1)
    camera.updateProjectionMatrix()
    redraw()
  }
  new ResizeObserver(fit).observe(canvas)

  canvas.addEventListener('webglcontextrestored', redraw)

  const caster = new THREE.Raycaster()
  let listener: ((pointer: Pointer) => void) | undefined
  // These listeners come before the controls' own, so a drag that starts on the mesh does not turn it.
  followDrags(canvas, camera, body, (pointer) => {
    controls.enableRotate = pointer.phase === 'end' || pointer.phase === 'cancel'
    listener?.(pointer)
  })
  const controls = Object.assign(new OrbitControls(camera, canvas), {
    enablePan: false,
    minDistance: 1.5,
    maxDistance: 12,
  })
  controls.addEventListener('change', redraw)

  return {
    onDrag: (given) => void (listener = given),
    setSurface: ({ positions, faces }) => {
      body.geometry.dispose()
      body.geometry = new THREE.BufferGeometry()
        .setAttribute('position', new THREE.BufferAttribute(Float32Array.from(positions), 3))
        .setAttribute('color', new THREE.BufferAttribute(new Float32Array(positions.length), 3))
        .setIndex(new THREE.BufferAttribute(Uint32Array.from(faces), 1))
      redraw()
    },
    lookFrom: (place, aspect) => {
      neededAspect = aspect
      camera.position.set(...place)
      controls.update()
      fit()
    },
    setColours: (colourOf) => {
      const [colours, colour] = [body.geometry.getAttribute('color'), new THREE.Color()]
      for (let vertex = 0; vertex < colours.count; vertex++) {
        colourOf(vertex, colour)
        colours.setXYZ(vertex, colour.r, colour.g, colour.b)
      }
      colours.needsUpdate = true
      redraw()
    },
    setMarks: (marks, patch, pattern) => {
      for (const old of [...overlay.children, ...handles.children]) (old as THREE.Mesh).geometry.dispose()
      overlay.clear()
      handles.clear()
      for (const part of marks.filter(({ positions }) => positions.length > 0))
        (part.pixels >= HANDLE_PIXELS ? handles : overlay).add(objectOf(part))
      if (patch) overlay.add(patchOf(patch))
      if (pattern) overlay.add(pieceOf(pattern))
      redraw()
    },
    placeNear: (x, y) => {
      const usual = Object.assign(new THREE.PerspectiveCamera().copy(camera, false), {
        aspect: USUAL_ASPECT,
        zoom: 1,
      })
      usual.updateProjectionMatrix()
      usual.updateMatrixWorld()
      for (let turn = 0; turn < 60; turn++) {
        const [right, up] = [Math.cos, Math.sin].map((wave) => 0.015 * turn * wave(2.4 * turn))
        caster.setFromCamera(new THREE.Vector2(x + right, y + up), usual)
        const place = caster.intersectObject(body)[0]?.point
        if (place) return place.toArray()
      }
      return [0, 0, 0]
    },
  }
}
