// One GL context, with its textures and its errors. Asking GL for errors stalls it, so that is done only where it must be waited for
// anyway. An error then invalidates (spoils) every texture that was written since the last check.
import { LimitError } from '../../../input/limits.js'
import { isPoisoning, poisoned } from '../../memory/poison.js'

export interface Texture {
  readonly texture: WebGLTexture
  readonly size: readonly [width: number, height: number]
  /** Shared by the textures that were written between two checks. */
  period: { isSpoiled: boolean }
  // gpu.js reads these of an argument.
  readonly dimensions: readonly number[]
  readonly context: WebGLRenderingContext
  readonly type: string
}

export const TEXTURE_TYPE = 'ArrayTexture(4)'

const RGBA32F = 0x8814

/** A few large textures are used again. Software GL takes each from the C heap, which they would fragment without bound. */
const MOST_SPARES = 3
const SPARE_TEXELS = { least: 2 ** 14, most: 2 ** 21 }

const rendererOf = (gl: WebGLRenderingContext, framebuffer: WebGLFramebuffer): string => {
  // Headless GL answers "ANGLE" for every driver. Its objects lead to the native context, which knows better.
  const inner = (framebuffer as { _ctx?: object })._ctx
  const native = inner && Object.getPrototypeOf(Object.getPrototypeOf(inner))
  if (native?.getParameter) return String(native.getParameter.call(inner, gl.RENDERER))
  const names = gl.getExtension('WEBGL_debug_renderer_info')
  return String(gl.getParameter(names ? names.UNMASKED_RENDERER_WEBGL : gl.RENDERER))
}

export class Context {
  readonly renderer: string
  period = { isSpoiled: false }
  private isClosed = false
  private readonly reader: WebGLFramebuffer
  private readonly widest: number
  private readonly spares: Texture[] = []

  constructor(
    readonly gl: WebGLRenderingContext,
    readonly isVersion2: boolean,
  ) {
    this.reader = gl.createFramebuffer()
    this.renderer = rendererOf(gl, this.reader)
    this.widest = gl.getParameter(gl.MAX_TEXTURE_SIZE)
  }

  isLost(): boolean {
    return this.isClosed || this.gl.isContextLost()
  }

  checkAlive(): void {
    if (this.isLost())
      throw new Error('the GL context was lost, and with it the tensors on this device; open another')
  }

  /** Empties GL's queue of errors. */
  errors(): number[] {
    const errors: number[] = []
    for (let error; (error = this.gl.getError()) && !errors.includes(error);) errors.push(error)
    this.checkAlive()
    return errors
  }

  check(): void {
    const [errors, { period, gl }] = [this.errors(), this]
    this.period = { isSpoiled: false }
    period.isSpoiled = errors.length > 0
    if (errors.includes(gl.OUT_OF_MEMORY))
      throw new Error('the GPU ran out of memory; use smaller batches, or close devices that are not needed')
    if (period.isSpoiled)
      throw new Error(`the GPU's driver refused a call, with GL error 0x${errors[0].toString(16)}`)
  }

  /** Its width is a power of two. */
  create(texels: number, values?: Float32Array): Texture {
    const { gl, period } = this
    const width = Math.max(2, 2 ** Math.ceil(Math.log2(texels) / 2))
    if (width > this.widest)
      throw new LimitError(`${texels} texels do not fit this GPU's textures of ${this.widest}²`)
    const height = Math.max(1, Math.ceil(texels / width))
    let padded = values ?? null
    if (values ? values.length < 4 * width * height : isPoisoning)
      (padded = poisoned(new Float32Array(4 * width * height))).set(values ?? [])
    const at = this.spares.findIndex(({ size }) => size[0] === width && size[1] === height)
    const [spare] = at < 0 ? [] : this.spares.splice(at, 1)
    const texture = spare?.texture ?? gl.createTexture()
    gl.bindTexture(gl.TEXTURE_2D, texture)
    if (!spare || spare.period.isSpoiled) {
      for (const wrap of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T])
        gl.texParameteri(gl.TEXTURE_2D, wrap, gl.CLAMP_TO_EDGE)
      for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
        gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST)
      const format = this.isVersion2 ? RGBA32F : gl.RGBA
      gl.texImage2D(gl.TEXTURE_2D, 0, format, width, height, 0, gl.RGBA, gl.FLOAT, padded)
    } else if (padded) gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, width, height, gl.RGBA, gl.FLOAT, padded)
    const dimensions = [width, height, 1]
    return { texture, size: [width, height], period, dimensions, context: gl, type: TEXTURE_TYPE }
  }

  release(texture: Texture): void {
    const [width, height] = texture.size
    const isKept = width * height >= SPARE_TEXELS.least && width * height <= SPARE_TEXELS.most
    if (isKept) this.spares.unshift(texture)
    for (const spent of isKept ? this.spares.splice(MOST_SPARES) : [texture])
      if (!this.isLost()) this.gl.deleteTexture(spent.texture)
  }

  /** Runs `work` with the textures as the framebuffer's targets. One that stayed attached could not be freed. */
  targeting(framebuffer: WebGLFramebuffer, textures: readonly Texture[], work: () => void): void {
    const { gl } = this
    const attach = (texture: WebGLTexture | null, i: number): void =>
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0 + i, gl.TEXTURE_2D, texture, 0)
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer)
    textures.forEach(({ texture }, i) => attach(texture, i))
    work()
    textures.forEach((_, i) => attach(null, i))
  }

  read(texture: Texture): Float32Array {
    const [{ gl }, [width, height]] = [this, texture.size]
    const values = new Float32Array(4 * width * height)
    this.targeting(this.reader, [texture], () =>
      gl.readPixels(0, 0, width, height, gl.RGBA, gl.FLOAT, values),
    )
    this.check()
    return values
  }

  close(): void {
    if (this.isLost()) return
    this.isClosed = true
    this.gl.getExtension('WEBGL_lose_context')?.loseContext()
    this.gl.getExtension('STACKGL_destroy_context')?.destroy()
  }
}
