// The modules that `scripts/vendor.ts` ships inside the package, and those of dependencies that lack types.

declare module '#gpu' {
  export * from 'gpu.js'
  export { default } from 'gpu.js'
}

declare module '#draco' {
  interface Mesh {
    num_faces(): number
    num_points(): number
  }
  interface Attribute {
    readonly ptr: number
    num_components(): number
    normalized(): boolean
  }
  interface Decoder {
    DecodeArrayToMesh(data: Uint8Array, bytes: number, mesh: Mesh): { ok(): boolean; error_msg(): string }
    GetAttributeByUniqueId(mesh: Mesh, id: number): Attribute
    GetTrianglesUInt32Array(mesh: Mesh, bytes: number, address: number): boolean
    GetAttributeDataArrayForAllPoints(
      mesh: Mesh,
      attribute: Attribute,
      type: number,
      bytes: number,
      address: number,
    ): boolean
  }
  export interface Draco {
    readonly Decoder: new () => Decoder
    readonly Mesh: new () => Mesh
    readonly DT_FLOAT32: number
    readonly HEAPU8: Uint8Array<ArrayBuffer>
    _malloc(bytes: number): number
    _free(address: number): void
    destroy(object: object): void
  }
  export const createDraco: () => Promise<Draco>
}

declare module '#font' {
  /** A TrueType file, deflated, in base 64. */
  export const deflatedFont: string
}

declare module 'opentype.js/dist/opentype.mjs' {
  export * from 'opentype.js'
}

declare module 'saxen' {
  export class Parser {
    on(event: 'error' | 'warn', listener: (error: Error) => unknown): this
    on(event: 'closeTag', listener: (name: string) => unknown): this
    on(event: 'openTag', listener: (name: string, attributes: () => Record<string, string>) => unknown): this
    write(xml: string): this
  }
  export function decode(text: string): string
}
