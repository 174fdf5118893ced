// Prints an input as code that recreates it.
import { isBranch } from '../autodiff/tree.js'
import { Points } from '../geodesic/points/points.js'
import type { Mesh } from '../mesh/mesh.js'
import { isTensor, valuesOf, type Tensor } from '../tensor/tensor.js'
import { codeOfMesh } from './irregular-mesh.js'

const listed = (values: ArrayLike<number>): string =>
  `[${Array.from(values, (value) => (Object.is(value, -0) ? '-0' : value)).join(', ')}]`

const codeOfTensor = (x: Tensor): string =>
  `T.tensor(${x.dtype === 'f32' ? 'Float32Array' : 'Float64Array'}.from(${listed(valuesOf(x))}), ${listed(x.shape)})`

/** Statements that end by declaring `x`. A mesh of the user's own is left as a name to be declared. */
export const codeOf = (x: unknown): string => {
  const meshes = new Map<Mesh, string>()
  const expression = (node: unknown): string => {
    if (isTensor(node)) return codeOfTensor(node)
    if (node instanceof Points) {
      if (!meshes.has(node.mesh)) meshes.set(node.mesh, `mesh${meshes.size > 0 ? meshes.size + 1 : ''}`)
      return `G.points(${meshes.get(node.mesh)}, ${listed(node.faces)}, ${codeOfTensor(node.weights)})`
    }
    if (Array.isArray(node)) return `[${node.map(expression).join(', ')}]`
    if (isBranch(node))
      return `{ ${Object.entries(node)
        .map(([key, child]) => `${JSON.stringify(key)}: ${expression(child)}`)
        .join(', ')} }`
    if (typeof node === 'string') return JSON.stringify(node)
    return Object(node) === node ? 'undefined /* not printed */' : String(node)
  }
  const value = expression(x)
  const declarations = [...meshes].map(([mesh, name]) => {
    const code = codeOfMesh(mesh)
    return code ? `const ${name} = ${code}` : `// ${name} is your mesh of ${mesh.faceCount} faces`
  })
  return [...declarations, `const x = ${value}`].join('\n')
}
