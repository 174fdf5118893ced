// glTF files written by hand, and three.js as a second reader of them.
import { NodeIO } from '@gltf-transform/core'
import { EXTMeshoptCompression, KHRDracoMeshCompression } from '@gltf-transform/extensions'
import draco from 'draco3d'
import { MeshoptEncoder } from 'meshoptimizer/encoder'
import { Matrix4, Vector3 } from 'three'
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js'

const COMPONENT_TYPES = {
  Int16Array: 5122,
  Uint8Array: 5121,
  Uint16Array: 5123,
  Uint32Array: 5125,
  Float32Array: 5126,
}
const WIDTHS = { SCALAR: 1, VEC2: 2, VEC3: 3, VEC4: 4, MAT4: 16 }

/** One mesh in one node. Accessor i reads `[array, type]` number i, and the first gives the positions. */
export const gltfOf = (arrays, edit = () => undefined) => {
  const primitive = { attributes: { POSITION: 0 } }
  const json = {
    asset: { version: '2.0' },
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [primitive] }],
    buffers: arrays.map(([{ buffer, byteLength }]) => ({
      byteLength,
      uri: `data:application/gltf-buffer;base64,${Buffer.from(buffer).toString('base64')}`,
    })),
    bufferViews: arrays.map(([{ byteLength }], buffer) => ({ buffer, byteLength })),
    accessors: arrays.map(([array, type], bufferView) => ({
      bufferView,
      type,
      componentType: COMPONENT_TYPES[array.constructor.name],
      count: array.length / WIDTHS[type],
      min: [-99, -99, -99],
      max: [99, 99, 99],
    })),
  }
  edit(json, primitive)
  return JSON.stringify(json)
}

export const gltfOfGeometry = ({ attributes, index }, edit) =>
  gltfOf(
    [
      [attributes.position.array, 'VEC3'],
      [Uint32Array.from(index.array), 'SCALAR'],
    ],
    (json, primitive) => ((primitive.indices = 1), edit?.(json, primitive)),
  )

/** The corners of every triangle that three.js would draw. */
export const cornersInThree = async (text) => {
  globalThis.ProgressEvent ??= Event
  const { scene } = await new GLTFLoader().parseAsync(text, '')
  scene.updateMatrixWorld()
  const corners = []
  scene.traverse((object) => {
    if (!object.isMesh) return
    const { index, attributes } = object.geometry
    for (let copy = 0; copy < (object.isInstancedMesh ? object.count : 1); copy++) {
      const matrix = new Matrix4()
      object.getMatrixAt?.(copy, matrix)
      for (const vertex of index?.array ?? new Array(attributes.position.count).keys())
        corners.push(
          object
            .getVertexPosition(vertex, new Vector3())
            .applyMatrix4(matrix)
            .applyMatrix4(object.matrixWorld)
            .toArray(),
        )
    }
  })
  return corners
}

/** The same file as a GLB, compressed by the makers' own encoders. */
export const compressed = async (text, method) => {
  await MeshoptEncoder.ready
  const extension = method === 'draco' ? KHRDracoMeshCompression : EXTMeshoptCompression
  const io = new NodeIO().registerExtensions([extension]).registerDependencies({
    'draco3d.encoder': await draco.createEncoderModule(),
    'meshopt.encoder': MeshoptEncoder,
  })
  const document = await io.readJSON({ json: JSON.parse(text), resources: {} })
  const [buffer, ...others] = document.getRoot().listBuffers()
  for (const accessor of document.getRoot().listAccessors()) accessor.setBuffer(buffer)
  for (const other of others) other.dispose()
  document.createExtension(extension).setRequired(true)
  return io.writeBinary(document)
}
