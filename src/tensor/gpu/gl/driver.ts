import type { GPU } from 'gpu.js'
import { cached } from '../../cached.js'
import type { Driver } from '../driver.js'
import type { Kernel } from '../kernel.js'
import { Context, type Texture } from './context.js'
import { compilePass, type Pass } from './pass.js'

/**
 * Systems reset a GPU that is busy with one batch of commands for two seconds. At a billion reads a second, which is a
 * tenth of what an integrated GPU is rated for, this many take 0.13 s.
 */
const MOST_READS = 2 ** 27

const textOf = cached((kernel: Kernel) => JSON.stringify(kernel))

const contextOf = (gpu: GPU): Context => {
  const { context, kernel } = gpu.createKernel('function () { return 0; }' as never, { output: [1] })
  if (!context) throw new Error('the system gives no more GL contexts')
  // WebGL 1 knows float textures only once they have been asked for.
  ;(kernel as unknown as { initExtensions(): void }).initExtensions()
  return new Context(context, gpu.mode === 'webgl2')
}

/** Tables are RGBA float textures, four values a texel. */
export const glDriver = (gpu: GPU): Driver<Texture> => {
  const context = contextOf(gpu)
  const { gl } = context
  const { features } = gpu.Kernel as unknown as { features: { channelCount: number } }
  const counts = { draws: 0, compiles: 0 }
  // `jit` writes the same kernels again for tensors of other sizes, so they are known by their text.
  const passes = new Map<string, [Pass, targets: number][]>()
  let [mostTargets, unsentReads] = [features.channelCount, 0]

  /** Many drivers take fewer float targets than they claim, so a refusal is answered with half as many. */
  const compile = (
    kernel: Kernel,
    results: Kernel['results'],
    tables: readonly Texture[],
  ): [Pass, number][] => {
    if (results.length === 0) return []
    const targets = Math.min(results.length, mostTargets)
    counts.compiles++
    const pass = compilePass(gpu, context, kernel, results.slice(0, targets), tables)
    if (typeof pass !== 'string') return [[pass, targets], ...compile(kernel, results.slice(targets), tables)]
    if (targets === 1) throw new Error(`the GPU's driver ${pass}`)
    mostTargets = Math.ceil(targets / 2)
    return compile(kernel, results, tables)
  }

  const run: Driver<Texture>['run'] = ({ kernel, numbers, texels, work: reads }, tables, into) => {
    context.checkAlive()
    const own = passes.get(textOf(kernel)) ?? compile(kernel, kernel.results, tables)
    passes.set(textOf(kernel), own)
    const args = [...tables, ...numbers]
    if (into) into.table.period = context.period
    return own.flatMap(([pass, count]) => {
      const targets = into ? [into.table] : Array.from({ length: count }, () => context.create(texels))
      const [width] = targets[0].size
      const [top, height] = [(into?.firstTexel ?? 0) / width, Math.ceil(texels / width)]
      const band = Math.max(1, Math.floor(MOST_READS / reads / width))
      context.targeting(pass.framebuffer, targets, () => {
        for (let row = 0; row < height; row += band) {
          const rows = Math.min(band, height - row)
          if ((unsentReads += reads * width * rows) > MOST_READS) {
            gl.flush()
            unsentReads = reads * width * rows
          }
          pass.draw(args, width, top + row, rows, row * width)
          counts.draws++
        }
      })
      return targets
    })
  }

  return {
    renderer: context.renderer,
    mostTables: gl.getParameter(gl.MAX_TEXTURE_IMAGE_UNITS),
    canInline: true,
    counts,
    run,
    create: (texels) => context.create(texels),
    upload: (values) => context.create(Math.ceil(values.length / 4), values),
    download: (texture, length) => context.read(texture).subarray(0, length),
    release: (texture) => context.release(texture),
    isSpoiled: ({ period }) => period.isSpoiled,
    isLost: () => context.isLost(),
    close: () => context.close(),
  }
}
