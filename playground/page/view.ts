// The mesh on the canvas: drawing it, turning it, and finding the place under the pointer.
import * as THREE from 'three'
import { OrbitControls } from 'three/addons/controls/OrbitControls.js'
import type { Frame, Marks, Surface, Vector } from '../protocol.js'
import { objectOf } from './marks.js'
import { patchOf, pieceOf } from './patch.js'

export interface Pointer {
  /** On the mesh, if the pointer is over it. */
  readonly place: Vector | undefined
  /** Where the drag began, and the way from there in the plane of the screen. */
  readonly from: Vector
  readonly drag: Vector
  readonly isReleased: boolean
}

export interface View {
  setSurface(surface: Surface): void
  lookFrom(place: Vector): void
  setColours(colourOf: (vertex: number, colour: THREE.Color) => unknown): void
  setMarks(marks: readonly Marks[], patch?: Frame['patch'], pattern?: Frame['pattern']): void
  /** The visible place on the mesh nearest to a spot of the canvas, which spans -1 to 1. */
  placeNear(x: number, y: number): Vector
}

/** Marks lie on the surface, so they are drawn this much nearer to the camera, as a share of the way. */
const LIFT = 0.008

export const createView = (canvas: HTMLCanvasElement, onDrag: (pointer: Pointer) => void): View => {
  const renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true })
  const camera = new THREE.PerspectiveCamera(30, 1, 0.1, 50)
  const material = new THREE.MeshStandardMaterial({
    vertexColors: true,
    flatShading: true,
    roughness: 0.6,
    side: THREE.DoubleSide,
  })
  const [body, overlay] = [new THREE.Mesh(new THREE.BufferGeometry(), material), new THREE.Group()]
  const scene = new THREE.Scene().add(
    body,
    overlay,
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

  let isDue = false
  const redraw = (): void => {
    if (isDue) return
    isDue = true
    requestAnimationFrame(() => {
      isDue = false
      overlay.position.copy(camera.position).multiplyScalar(LIFT)
      overlay.scale.setScalar(1 - LIFT)
      renderer.render(scene, camera)
    })
  }
  const fit = (): void => {
    renderer.setPixelRatio(Math.min(devicePixelRatio, 2))
    renderer.setSize(canvas.clientWidth, canvas.clientHeight, false)
    camera.aspect = canvas.clientWidth / canvas.clientHeight
    camera.zoom = Math.min(camera.aspect, 1)
    camera.updateProjectionMatrix()
    redraw()
  }
  new ResizeObserver(fit).observe(canvas)

  const caster = new THREE.Raycaster()
  const placeAt = (x: number, y: number): THREE.Vector3 | undefined => {
    camera.updateMatrixWorld()
    caster.setFromCamera(new THREE.Vector2(x, y), camera)
    return caster.intersectObject(body)[0]?.point
  }
  const placeUnder = ({ offsetX, offsetY }: PointerEvent): THREE.Vector3 | undefined =>
    placeAt((2 * offsetX) / canvas.clientWidth - 1, 1 - (2 * offsetY) / canvas.clientHeight)

  let from: THREE.Vector3 | undefined
  const report = (event: PointerEvent): void => {
    if (!from) return
    const place = placeUnder(event)
    const screen = new THREE.Plane().setFromNormalAndCoplanarPoint(
      camera.getWorldDirection(new THREE.Vector3()),
      from,
    )
    const drag = (caster.ray.intersectPlane(screen, new THREE.Vector3()) ?? from.clone()).sub(from)
    const isReleased = event.type === 'pointerup' || event.type === 'pointercancel'
    onDrag({ place: place?.toArray(), from: from.toArray(), drag: drag.toArray(), isReleased })
    if (isReleased) from = undefined
  }
  // This listener comes before the controls' own, so a drag that starts on the mesh does not turn it.
  canvas.addEventListener('pointerdown', (event) => {
    from = event.button === 0 && event.isPrimary ? placeUnder(event) : undefined
    controls.enableRotate = !from
    report(event)
  })
  for (const type of ['pointermove', 'pointerup', 'pointercancel'] as const)
    canvas.addEventListener(type, report)
  const controls = Object.assign(new OrbitControls(camera, canvas), {
    enablePan: false,
    minDistance: 1.5,
    maxDistance: 12,
  })
  controls.addEventListener('change', redraw)

  return {
    setSurface: ({ positions, faces }) => {
      body.geometry.dispose()
      body.geometry = new THREE.BufferGeometry()
        .setAttribute('position', new THREE.BufferAttribute(Float32Array.from(positions), 3))
        .setAttribute('color', new THREE.BufferAttribute(new Float32Array(positions.length), 3))
        .setIndex(new THREE.BufferAttribute(Uint32Array.from(faces), 1))
      redraw()
    },
    lookFrom: (place) => {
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
      for (const old of overlay.children) (old as THREE.Mesh).geometry.dispose()
      overlay.clear()
      for (const part of marks) overlay.add(objectOf(part))
      if (patch) overlay.add(patchOf(patch))
      if (pattern) overlay.add(pieceOf(pattern))
      redraw()
    },
    placeNear: (x, y) => {
      for (let turn = 0; turn < 60; turn++) {
        const place = placeAt(
          x + 0.015 * turn * Math.cos(2.4 * turn),
          y + 0.015 * turn * Math.sin(2.4 * turn),
        )
        if (place) return place.toArray()
      }
      return [0, 0, 0]
    },
  }
}
