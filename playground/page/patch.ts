// A decal, or the piece that a pattern is made of, as a three.js object.
import type { GeometryArrays } from 'geotape/mesh'
import * as THREE from 'three'
import type { Pattern } from '../protocol.js'
import { strained } from './paint.js'

const [SQUARES, PIXELS] = [8, 64]

const chequerboard = (): THREE.Texture => {
  const canvas = Object.assign(document.createElement('canvas'), {
    width: SQUARES * PIXELS,
    height: SQUARES * PIXELS,
  })
  const context = canvas.getContext('2d') as CanvasRenderingContext2D
  for (let row = 0; row < SQUARES; row++)
    for (let column = 0; column < SQUARES; column++) {
      context.fillStyle = (row + column) % 2 ? '#ffffff' : row === 0 ? '#ffc24a' : '#ff5d3e'
      context.fillRect(PIXELS * column, PIXELS * row, PIXELS, PIXELS)
    }
  return Object.assign(new THREE.CanvasTexture(canvas), { colorSpace: THREE.SRGBColorSpace, anisotropy: 4 })
}

const material = new THREE.MeshLambertMaterial({ map: chequerboard(), side: THREE.DoubleSide })
const coloured = new THREE.MeshLambertMaterial({
  vertexColors: true,
  flatShading: true,
  side: THREE.DoubleSide,
})

export const patchOf = ({ index, attributes }: GeometryArrays): THREE.Mesh => {
  const geometry = new THREE.BufferGeometry().setIndex(new THREE.BufferAttribute(index, 1))
  for (const [name, { array, itemSize }] of Object.entries(attributes))
    geometry.setAttribute(name, new THREE.BufferAttribute(array, itemSize))
  return new THREE.Mesh(geometry, material)
}

/** Each face has its own colour, and so its own vertices. */
export const pieceOf = ({ positions, faces, strains }: Pattern): THREE.Mesh => {
  const [places, colours] = [0, 1].map(() => new Float32Array(3 * faces.length))
  faces.forEach((vertex, corner) => {
    places.set(positions.subarray(3 * vertex, 3 * vertex + 3), 3 * corner)
    strained(strains[Math.floor(corner / 3)]).toArray(colours, 3 * corner)
  })
  const geometry = new THREE.BufferGeometry()
    .setAttribute('position', new THREE.BufferAttribute(places, 3))
    .setAttribute('color', new THREE.BufferAttribute(colours, 3))
  return new THREE.Mesh(geometry, coloured)
}
