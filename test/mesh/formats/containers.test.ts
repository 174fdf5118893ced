// What the formats share: recognition, gzip, XML and the limits on unpacking.
import { zipSync } from 'fflate'
import * as Mesh from 'geotape/mesh'
import { cpSync, rmSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { leftMessage, loaded } from '../../support/helpers.js'
import { toBinaryStl } from '../../support/mesh-files.js'
import { node, output } from '../../support/programs.js'
import * as W from '../../support/scientific-files.js'

const square = Mesh.plane({ segments: 1 })
const refusal = async (contents, options) => leftMessage(await Mesh.load(contents, options)())
const gifti = String(W.toGifti(W.giftiArraysOf(square)))
const vtp = String(W.toXmlVtk([W.dataSetOf(square)], { format: 'binary', block: 1000 }))

test.each([
  ['vtk', W.toLegacyVtk(W.dataSetOf(square))],
  ['vtp', vtp],
  ['gifti', gifti],
  ['freesurfer', W.toFreeSurfer(square)],
  ['3mf', W.to3mf(square)],
  ['obj', gzipSync(Mesh.toObj(square))],
])('parse sends this %s file to load, even after that has read one', async (format, file) => {
  expect((await loaded(file, { format })).positions).toEqual(square.positions)
  expect(leftMessage(Mesh.parse(file))).toMatch(/use Mesh.load or readMesh/)
  expect(await refusal(Mesh.toPly(square), { format })).toMatch(new RegExp(`^${format.toUpperCase()}: `))
})

test.each(['\x1f\x8b', 'PK\x03\x04', '# vtk DataFile', '<GIFTI>'])(
  'a binary STL whose title starts with %j is still an STL',
  async (title) => {
    const bytes = toBinaryStl(square)
    bytes.write(title, 'latin1')
    expect((await loaded(bytes)).faceCount).toBe(2)
  },
)

test.each([
  ['ISO-10303-21;\nHEADER;', /it is STEP; export it as STL or 3MF/],
  ['Kaydara FBX Binary  \0', /it is FBX; convert it to GLB/],
  ['<?xml version="1.0"?>\n<COLLADA>', /it is COLLADA; convert it/],
  ['$MeshFormat\n4.1 0 8', /Gmsh.*meshio convert/],
  ['  0\r\nSECTION\r\n', /it is DXF/],
  ['999\r\na comment\r\n  0\r\nSECTION\r\n', /it is DXF/],
  // A pattern that could match these lines in several ways would try them all.
  ['999\n\n\n'.repeat(100), /or it has no vertices/],
  [`${'\0'.repeat(344)}n+1\0`, /NIfTI volume/],
  [gzipSync(`${'a.obj'.padEnd(257, '\0')}ustar\0`), /tar archive; unpack it first/],
  [zipSync({ 'a.obj': Mesh.toObj(square) }), /zip archive with no 3MF model in it; unpack it first/],
  ['<!DOCTYPE html><html>', /other XML, or HTML/],
])('format %#, which is not read, is named with a way to convert it', async (file, message) =>
  expect(await refusal(file)).toMatch(message),
)

test('a DOCTYPE is ignored, and its entities are neither loaded nor expanded', async () => {
  const doctype = `<!DOCTYPE GIFTI [ <!-- it's > ${'long '.repeat(5000)} --> <!ENTITY a SYSTEM "a.txt"> <!ENTITY b "<c>&a;&a;"> ]>`
  const file = String(
    W.toGifti([['LABEL', 'Int32', 1, [0, 0, 0, 0]], ...W.giftiArraysOf(square)], {
      labels: '<Label Key="0">&a;&b;</Label>',
    }),
  )
  const asked = []
  const { attributes } = await loaded(file.replace(/<!DOCTYPE.*/, doctype), {
    resource: (uri) => void asked.push(uri),
  })
  expect([attributes.label.labels[0].name, asked]).toEqual(['&a;&b;', []])
})

test('numbers may be broken up by comments and CDATA', async () => {
  const file = gifti.replace(/<Data>(\S+) (\S+)/g, '<Data>$1<!-- a --> <!-- b --><![CDATA[$2]]><?x y?>&#32;')
  expect((await loaded(file)).positions).toEqual(square.positions)
})

test.each(['\n', '\r\n', '\0'.repeat(500)])('gzip may be followed by padding (%#)', async (padding) =>
  expect((await loaded(Buffer.concat([gzipSync(gifti), Buffer.from(padding)]))).faceCount).toBe(2),
)

test('names in XML may be in Latin-1, or have any character by its number', async () => {
  const file = String(W.toXmlVtk([{ ...W.dataSetOf(square), cellData: [['NAME', 'UInt8', 1, [1, 2]]] }]))
  expect(
    Object.keys((await loaded(Buffer.from(file.replace('NAME', '°C &#x01F600;'), 'latin1'))).attributes),
  ).toEqual(['°C 😀'])
})

test("Windows's spelling of NaN is not taken for 1 and a comment", async () =>
  expect(await refusal('v 0 0 1.#QNAN\nv 1 0 0#a\nv 0 1 0\nf 1 2 3')).toMatch(
    /line 1: .* finite number, but is "1.#QNAN"/,
  ))

test('a changed byte in a gzip file is found by its checksum', async () => {
  const stored = gzipSync(Mesh.toObj(square), { level: 0 })
  stored[stored.indexOf('0.5')] = '7'.charCodeAt(0)
  expect(await refusal(stored)).toMatch(/the gzip file is damaged/)
})

test('a small file cannot unpack to much, nor be nested deeply', async () => {
  const claiming = (size) => {
    const zip = W.to3mf(Mesh.sphere())
    zip.writeUInt32LE(size, zip.lastIndexOf('PK\x01\x02') + 24)
    return zip
  }
  const tooLarge = /unpacks to more than 256 MiB, which is the limit for a file of this size/
  const zeros = gzipSync(Buffer.alloc(2 ** 22))
  expect(await refusal(gzipSync(Buffer.concat(Array(5000).fill(zeros))))).toMatch(tooLarge)
  expect(await refusal(claiming(2 ** 30))).toMatch(tooLarge)
  expect(await refusal(claiming(1000))).toMatch(/unpacks to more than its 1000 bytes/)
  expect(await refusal(vtp.replace('Points="4"', 'Points="20000000"'))).toMatch(tooLarge)
  expect(await refusal(gifti.replace('Dim0="4"', 'Dim0="20000000"'))).toMatch(tooLarge)
  // One wide row would be repeated, or padded with NaN, for each face or vertex.
  const [wide, ball] = [new Int16Array(1e5), Mesh.sphere()]
  const strip = {
    positions: ball.positions,
    cells: [[...ball.faces]],
    types: [6],
    cellData: [['a', 'Int16', 1e5, wide]],
  }
  expect(await refusal(W.toLegacyVtk(strip))).toMatch(tooLarge)
  expect(
    await refusal(
      W.toGifti([...W.giftiArraysOf(ball), ['NODE_INDEX', 'Int32', 1, [0]], ['SHAPE', 'Int16', 1e5, wide]]),
    ),
  ).toMatch(tooLarge)
  expect(await refusal(`<GIFTI a="${'b'.repeat(2 ** 20)}"/>`)).toMatch(
    /a tag is longer than the limit of 1 MiB/,
  )
  const thrice = gzipSync(gzipSync(gzipSync(gifti)))
  expect((await loaded(thrice)).faceCount).toBe(2)
  expect(await refusal(gzipSync(thrice))).toMatch(/gzipped more often than the limit of 3/)
  expect(await refusal(`<GIFTI>${'<a>'.repeat(1e5)}`)).toMatch(/nested deeper than the limit of 64/)
  expect(await refusal(`<GIFTI>${'a<??>'.repeat(1e6 + 1)}`)).toMatch(/more nodes than the limit/)
})

test('a reader is loaded only for its own files, and one that cannot be is a Left', () => {
  // The copy lies inside the package, so that it finds the dependencies.
  const folder = 'test/late.generated'
  cpSync('dist/bundled', folder, {
    recursive: true,
    filter: (path) => !/(gifti|xml|legacy|read|inflate)-\w+\.js$/.test(path),
  })
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const program = `
    import { load } from './${folder}/mesh.js'
    for (const file of ['v 0 0 0\\nv 1 0 0\\nv 0 1 0\\nf 1 2 3', '<GIFTI/>']) console.log((await load(file)()).left?.message ?? 'read')`
  expect(output(node(['--input-type=module', '-e', program]))).toMatch(
    /^read\nGIFTI: the code that reads this file could not be loaded/,
  )
})
