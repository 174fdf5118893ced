// Turns pointer events into drags on the mesh.
import * as THREE from 'three'
import type { Vector } from '../protocol.js'

export interface Pointer {
  /** A drag is cancelled when a second finger comes down, since two fingers mean a pinch. */
  readonly phase: 'start' | 'move' | 'end' | 'cancel'
  /** The position on the mesh, if the pointer is over the mesh. */
  readonly place: Vector | undefined
  /** Where the drag began, and the vector from there in the plane of the screen. */
  readonly from: Vector
  readonly drag: Vector
}

/** A pointer that has rested must move this far to count as moving, because a hand trembles as it lets go. */
const [REST_MILLISECONDS, TREMOR_PIXELS] = [200, 4]

const isTremor = (event: PointerEvent, last: PointerEvent): boolean => {
  const pixels = Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY)
  return pixels === 0 || (pixels < TREMOR_PIXELS && event.timeStamp - last.timeStamp > REST_MILLISECONDS)
}

/** Reports each drag that starts on `body`. Only the pointer that started a drag moves it. */
export const followDrags = (
  canvas: HTMLCanvasElement,
  camera: THREE.Camera,
  body: THREE.Mesh,
  onDrag: (pointer: Pointer) => void,
): void => {
  const caster = new THREE.Raycaster()
  let held: { readonly from: THREE.Vector3; last: PointerEvent } | undefined

  const placeUnder = ({ clientX, clientY }: PointerEvent): THREE.Vector3 | undefined => {
    const { left, top, width, height } = canvas.getBoundingClientRect()
    const spot = new THREE.Vector2((2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / height)
    camera.updateMatrixWorld()
    caster.setFromCamera(spot, camera)
    return caster.intersectObject(body)[0]?.point
  }

  const report = (phase: Pointer['phase']): void => {
    if (!held) return
    const { from, last } = held
    if (phase === 'end' || phase === 'cancel') held = undefined
    const place = placeUnder(last)
    const screen = new THREE.Plane().setFromNormalAndCoplanarPoint(
      camera.getWorldDirection(new THREE.Vector3()),
      from,
    )
    const drag = (caster.ray.intersectPlane(screen, new THREE.Vector3()) ?? from.clone()).sub(from)
    onDrag({ phase, place: place?.toArray(), from: from.toArray(), drag: drag.toArray() })
  }

  canvas.addEventListener('pointerdown', (event) => {
    if (held) return report('cancel')
    const from = event.button === 0 && event.isPrimary ? placeUnder(event) : undefined
    held = from && { from, last: event }
    report('start')
  })
  canvas.addEventListener('pointermove', (event) => {
    if (event.pointerId !== held?.last.pointerId || isTremor(event, held.last)) return
    held.last = event
    report('move')
  })
  for (const [type, phase] of [
    ['pointerup', 'end'],
    ['pointercancel', 'cancel'],
  ] as const)
    canvas.addEventListener(type, ({ pointerId }) => pointerId === held?.last.pointerId && report(phase))
}
