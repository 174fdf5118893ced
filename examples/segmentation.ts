// Learns to tell the parts of a skittle, from shapes that are generated here and labelled by rule.
import { Segmentation } from 'geotape/apps'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

const [BODY, NECK, HEAD] = [1, 2, 3]

const skittle = (seed: number): Segmentation.Example => {
  const [length, neck, waist] = T.toArray(T.randomUniform([3], { seed, min: 0.8, max: 1.2 }))
  const { positions, faces, vertexCount } = Mesh.sphere({ subdivisions: 2 })
  const heights = Array.from({ length: vertexCount }, (_, vertex) => positions[3 * vertex + 1])
  const width = (y: number): number => 0.8 - 0.2 * y - 0.45 * waist * Math.exp(-12 * (y - 0.35 * neck) ** 2)
  const shaped = positions.map((x, i) => x * (i % 3 === 1 ? 1.6 * length : width(heights[Math.floor(i / 3)])))
  const mesh = Mesh.orThrow(Mesh.fromArrays({ positions: shaped, faces }))
  const parts = heights.map((y) => (Math.abs(y - 0.35 * neck) < 0.22 ? NECK : y > 0.35 * neck ? HEAD : BODY))
  return { mesh, labels: Segmentation.faceLabels(mesh, parts, 'vertex') }
}

const model = await Segmentation.train([1, 2, 3, 4, 5, 6].map(skittle), { steps: 60 })

const unseen = skittle(7)
const { labels } = await Segmentation.predict(model, unseen.mesh)
const right = labels.filter((label, face) => label === unseen.labels[face]).length
console.log(`${right} of an unseen skittle's ${labels.length} faces are labelled correctly`)
