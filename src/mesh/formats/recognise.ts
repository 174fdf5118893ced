// Tells a file's format from its first bytes.
/* eslint-disable no-control-regex -- Signatures hold control codes. */
import { OFF_KEYWORD } from './off.js'
import { ascii } from './reader.js'
import { Scanner } from './scanner.js'
import { hasBinaryStlLength } from './stl.js'

/** The mesh file formats that can be read. `'vtk'` is VTK's legacy format, and `'freesurfer'` is a surface such as `lh.pial`. */
export type Format =
  'obj' | 'ply' | 'off' | 'stl' | 'gltf' | 'glb' | 'vtk' | 'vtp' | 'vtu' | 'gifti' | 'freesurfer' | '3mf'

const ASSIMP = 'convert it to GLB with Blender, or with `assimp export FILE out.glb`'
const CAD = 'export it as STL or 3MF from a CAD program, such as FreeCAD'
const MESHIO = 'convert it with `meshio convert FILE out.vtu`'
const VOLUME = 'it holds no surface, so extract one first, as 3D Slicer does'

/** An annot file has no signature, but after its count come the labels of vertices 0, 1 and 2. */
const ANNOT = /^\0.{3}\0{4}.{4}\0{3}\x01.{4}\0{3}\x02/s

/** The formats that are recognised but not read, each with advice on how to convert it. */
const FOREIGN: readonly [signature: RegExp, what: string][] = [
  [/^BZh\d1AY/, 'packed by bzip2; unpack it first'],
  [/^\xfd7zXZ/, 'packed by xz; unpack it first'],
  [/^\(\xb5\/\xfd/, 'packed by Zstandard; unpack it first'],
  [/^7z\xbc\xaf|^Rar!.[^ -~]/s, 'a 7z or RAR archive; unpack it first'],
  [/^.{257}ustar[^!-~]/s, 'a tar archive; unpack it first'],
  [/^Kaydara FBX|^; FBX/, `FBX; ${ASSIMP}`],
  [/^\s*<.*<COLLADA|^<COLLADA/s, `COLLADA; ${ASSIMP}`],
  [/^#VRML|^#X3D|^\s*<.*<X3D|^<X3D/s, `VRML or X3D; ${ASSIMP}`],
  [/^\s*<.*<amf|^<amf/s, `AMF; ${ASSIMP}`],
  [/^MM.{4}\x02[^ -~]/s, `3DS; ${ASSIMP}`],
  [/^#usda|^PXR-USDC/, 'USD; convert it to GLB with Blender'],
  [/^BLENDER([-_]v|\d\d-01v)\d{3}/, "Blender's own format; export it as GLB"],
  [/^DRACO/, 'a bare Draco stream; convert it with `draco_decoder -i FILE -o out.ply`'],
  [/^\s*ISO-10303-21/, `STEP; ${CAD}`],
  [/^[^\r\n]{72}S[ 0]{6}1\r?\n/, `IGES; ${CAD}`],
  [/^3D Geometry File Format/, `Rhino's 3DM; ${CAD}`],
  [/^\s*(999[ \t\r]*\n[^\n]*\n\s*)*0\s*\nSECTION|^AutoCAD Binary DXF/, `DXF; ${CAD}`],
  [/^\$MeshFormat/, `Gmsh's MSH; ${MESHIO}`],
  [/^\s*MeshVersionFormatted/, `Medit; ${MESHIO}`],
  [/^\s*<.*<Xdmf|^<Xdmf/s, `XDMF; ${MESHIO}`],
  [
    /^\x89HDF|^CDF[^ -~]/,
    'HDF5 or netCDF, as VTKHDF and Exodus are; open it in ParaView, and save it as VTU',
  ],
  [/^#!ascii version of/, "FreeSurfer's text format; convert it with `mris_convert FILE out.gii`"],
  [/^#!ascii label/, 'a FreeSurfer label; make an annot file of it with `mris_label2annot`'],
  [/^.{4}n\+2[^ -~]/s, 'NIfTI-2 or CIFTI; take GIfTI files from it with `wb_command -cifti-separate`'],
  [/^.{344}n[+i]1[^ -~]/s, `a NIfTI volume; ${VOLUME}`],
  [/^.{128}DICM/s, `DICOM; ${VOLUME}`],
  [
    /^\0\0\0\x01(\0...){4}\0\0\0[\0-\x04]/s,
    "FreeSurfer's MGH; if it has values on a surface, convert it with `mri_convert FILE out.gii`",
  ],
  [ANNOT, 'a FreeSurfer annot file; attach it to its surface with Mesh.loadAttributes or readAttributes'],
  [/^NRRD000/, `an NRRD volume; ${VOLUME}`],
  [/^OCTM/, 'OpenCTM; convert it to PLY with MeshLab'],
  [/^\x89PNG/, 'a PNG picture'],
  [/^\xff\xd8\xff/, 'a JPEG picture'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer; fetch the real file first'],
  [/^\s*<[?!a-z]/i, 'other XML, or HTML'],
]

/** Returns the start of a file, which is long enough to hold any signature. */
const startOf = (text: Uint8Array): string => ascii(text, 0, 8192)

/** What a file is, if we know it as one that we do not read. */
export const foreignKindOf = (text: Uint8Array): string | undefined => {
  const start = startOf(text)
  return FOREIGN.find(([signature]) => signature.test(start))?.[1]
}

export const isGlb = (bytes: Uint8Array): boolean => ascii(bytes, 0, 4) === 'glTF'
export const isGzip = (bytes: Uint8Array): boolean =>
  bytes[0] === 0x1f && bytes[1] === 0x8b && !hasBinaryStlLength(bytes)

export const isAnnot = (bytes: Uint8Array): boolean => ANNOT.test(startOf(bytes))

export const isZip = (bytes: Uint8Array): boolean => /^PK[^ -~]{2}/.test(ascii(bytes, 0, 4))

export const isXml = (text: Uint8Array): boolean => /^\s*</.test(startOf(text))

/** Text has no control codes but white space, short of padding at its very end. */
export const isBinary = (bytes: Uint8Array): boolean =>
  bytes
    .subarray(0, Math.min(1024, bytes.findLastIndex((byte) => byte > 32) + 1))
    .some((byte) => byte < 9 || (byte > 13 && byte < 26))

const COMMENTS_AND_DECLARATIONS = /<!--.*?(?:-->|$)|<!(?:[^>["']|"[^"]*"|'[^']*')*/gs

const formatOfXml = (text: Uint8Array): Format | undefined => {
  const start = new TextDecoder().decode(text.subarray(0, 2 ** 18))
  const [, root, attributes] =
    /<(?:\w+:)?(\w+)([^>]*)/.exec(start.replace(COMMENTS_AND_DECLARATIONS, '')) ?? []
  if (root !== 'VTKFile') return root === 'GIFTI' ? 'gifti' : root === 'model' ? '3mf' : undefined
  return /["']PolyData/.test(attributes) ? 'vtp' : /["']UnstructuredGrid/.test(attributes) ? 'vtu' : 'vtk'
}

/** `text` is the same file as UTF-8. */
export const recognise = (bytes: Uint8Array, text: Uint8Array): Format | undefined => {
  if (isGlb(bytes)) return 'glb'
  if (hasBinaryStlLength(bytes)) return 'stl'
  if (/^\xff\xff[\xfd-\xff](?!\xff)/.test(ascii(bytes, 0, 4))) return 'freesurfer'
  if (isZip(bytes)) return '3mf'
  if (/^\s*#[\s\xc2]*vtk[\s\xc2]+DataFile/i.test(startOf(text))) return 'vtk'
  const ofXml = isXml(text) && formatOfXml(text)
  if (ofXml) return ofXml
  const scanner = new Scanner(text)
  scanner.findWord()
  const first = scanner.word()
  if (first === 'ply') return 'ply'
  if (OFF_KEYWORD.test(first)) return 'off'
  if (first.startsWith('{')) return 'gltf'
  if (first.startsWith('solid')) return 'stl'
  if (foreignKindOf(text)) return undefined
  if (isBinary(text)) return 'stl'
  for (scanner.at = 0; scanner.findWord(); scanner.skipLine()) if (/^[vf]$/.test(scanner.word())) return 'obj'
  return undefined
}
