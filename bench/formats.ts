import * as Mesh from 'geotape/mesh'
import { gzipSync } from 'node:zlib'
import {
  dataSetOf,
  giftiArraysOf,
  to3mf,
  toFreeSurfer,
  toGifti,
  toLegacyVtk,
  toXmlVtk,
} from '../test/support/scientific-files.js'
import { median, milliseconds, printTable, times } from './measure.js'

const ROUNDS = 7

const secondsToLoad = async (bytes: Uint8Array): Promise<number> => {
  const start = performance.now()
  Mesh.orThrow(await Mesh.load(bytes)())
  return (performance.now() - start) / 1000
}

export const formats = async (): Promise<void> => {
  const torus = Mesh.torus({ segments: [1000, 500] })
  // Most programs write six or seven digits, and longer numbers take far more time in any format of text.
  const positions = torus.positions.map((value) => Number(value.toFixed(6)))
  const mesh = Mesh.orThrow(Mesh.fromArrays({ positions, faces: torus.faces }))
  const polygons = dataSetOf(mesh)
  const grid = { ...polygons, types: new Uint8Array(mesh.faceCount).fill(5) }
  const plys = { text: Mesh.toPly(mesh, { encoding: 'ascii' }), binary: Mesh.toPly(mesh) }
  const files: [name: string, peer: keyof typeof plys, write: () => Uint8Array][] = [
    ['VTK 4.2', 'text', () => toLegacyVtk(polygons)],
    ['VTK 5.1, grid', 'text', () => toLegacyVtk(grid, { version: '5.1' })],
    ['VTP', 'text', () => toXmlVtk([polygons])],
    ['VTU', 'text', () => toXmlVtk([grid])],
    ['GIfTI', 'text', () => toGifti(giftiArraysOf(mesh))],
    ['3MF, stored', 'text', () => to3mf(mesh, 0)],
    ['VTK 4.2', 'binary', () => toLegacyVtk(polygons, { isBinary: true })],
    ['VTK 5.1, grid', 'binary', () => toLegacyVtk(grid, { isBinary: true, version: '5.1' })],
    ['VTP, raw', 'binary', () => toXmlVtk([polygons], { format: 'raw' })],
    ['VTP, base64', 'binary', () => toXmlVtk([polygons], { format: 'binary' })],
    ['VTU, appended base64', 'binary', () => toXmlVtk([grid], { format: 'base64' })],
    ['GIfTI, base64', 'binary', () => toGifti(giftiArraysOf(mesh), { encoding: 'Base64Binary' })],
    ['FreeSurfer', 'binary', () => toFreeSurfer(mesh)],
    ['3MF, unpacking too', 'text', () => to3mf(mesh)],
    ['VTP, unpacking too', 'binary', () => toXmlVtk([polygons], { format: 'raw', block: 32768 })],
    ['GIfTI, unpacking too', 'binary', () => toGifti(giftiArraysOf(mesh), { encoding: 'GZipBase64Binary' })],
    ['PLY, gzipped', 'binary', () => gzipSync(plys.binary)],
  ]
  const rows: string[][] = []
  for (const [name, peer, write] of files) {
    const [bytes, own, other] = [write(), [] as number[], [] as number[]]
    for (let round = 0; round < ROUNDS; round++) {
      own.push(await secondsToLoad(bytes))
      other.push(await secondsToLoad(plys[peer]))
    }
    rows.push([name, peer, ...[own, other].map(median).map(milliseconds), times(median(own) / median(other))])
  }
  printTable('Mesh.load on a million faces', ['format', 'encoding', 'ms', 'as PLY, ms', 'ratio'], rows)
}
