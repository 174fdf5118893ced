// Chromium's software driver, made to behave as real ones are known to. Each case has a page of its own.
// @module-tag slow
import { describe, expect, test } from 'vitest'
import { hasBrowser, siteOf } from '../support/browser.js'

const open = siteOf('test/package/page')

/** Runs `body` in a new page. `GL` is WebGL 2's prototype, and `wrap` replaces one of its methods. */
const inPage = async (body) => {
  const { page } = await open()
  const tools = () => {
    const [{ T, open }, GL] = [window.library, WebGL2RenderingContext.prototype]
    const wrap = (name, replacement) => {
      const original = GL[name]
      GL[name] = function (...args) {
        return replacement(this, args, (...given) => original.apply(this, given))
      }
      return () => (GL[name] = original)
    }
    const on = async (...values) => T.to(T.tensor(Float32Array.from(values)), await open('webgl2'))
    const messageOf = (f) =>
      Promise.resolve()
        .then(f)
        .then(String, (error) => error.message)
    return { ...window.library, wrap, on, messageOf }
  }
  return page.evaluate(`(${body})((${tools})())`).finally(() => page.close())
}

describe.skipIf(!hasBrowser)('a driver', () => {
  test('is sent -0 after 0', async () => {
    const quotients = await inPage(async ({ T, on }) => {
      const x = await on(1, 2)
      return [0, -0].map((zero) => T.toArray(T.div(x, zero))[0])
    })
    expect(quotients).toEqual([Infinity, -Infinity])
  })

  test("is asked for one context by many devices, so the page's own lives", async () => {
    const isLost = await inPage(async ({ T }) => {
      const own = document.createElement('canvas').getContext('webgl2')
      window.devices = await Promise.all(Array.from({ length: 20 }, () => T.openGpu()()))
      return own.isContextLost()
    })
    expect(isLost).toBe(false)
  })

  test('that cannot link a kernel is named, and works again later', async () => {
    const messages = await inPage(async ({ T, on, wrap, messageOf }) => {
      const x = await on(1, 2)
      const restore = wrap('linkProgram', (gl, [program], link) => {
        gl.detachShader(program, gl.getAttachedShaders(program)[0])
        link(program)
      })
      const sum = () => messageOf(() => T.toArray(T.add(x, 1)))
      return [await sum(), (restore(), await sum())]
    })
    expect(messages).toEqual([expect.stringMatching(/cannot link a kernel/), '2,3'])
  })

  test('that runs out of memory says so, and the tensors come back afterwards', async () => {
    const messages = await inPage(async ({ T, on, wrap, messageOf }) => {
      const x = await on(...new Array(50_000).fill(1))
      let hasFailed = false
      T.toNumber(T.sum(T.add(await on(1, 2), 1)))
      const restore = wrap('texImage2D', (_, args, allocate) =>
        args[3] > 32 ? (hasFailed = true) : allocate(...args),
      )
      wrap('getError', (gl, _, ask) => (hasFailed ? ((hasFailed = false), gl.OUT_OF_MEMORY) : ask()))
      const y = T.add(x, 1)
      const sum = () => messageOf(() => T.toNumber(T.sum(y)))
      return [await sum(), (restore(), await sum())]
    })
    expect(messages).toEqual([expect.stringMatching(/out of memory/), '100000'])
  })

  test('with two render targets and three samplers traces as the CPU does', async () => {
    const { gap, units } = await inPage(async ({ T, G, Mesh, grad, open, wrap }) => {
      let units = 0
      wrap('checkFramebufferStatus', (gl, [target], ask) =>
        gl.getFramebufferAttachmentParameter(
          target,
          gl.COLOR_ATTACHMENT2,
          gl.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE,
        )
          ? gl.FRAMEBUFFER_UNSUPPORTED
          : ask(target),
      )
      wrap('drawArrays', (gl, args, draw) => {
        if (gl.checkFramebufferStatus(gl.FRAMEBUFFER) === gl.FRAMEBUFFER_COMPLETE) draw(...args)
      })
      wrap('getParameter', (gl, [name], ask) => (name === gl.MAX_TEXTURE_IMAGE_UNITS ? 3 : ask(name)))
      wrap('uniform1i', (_, args, send) => ((units = Math.max(units, args[1] + 1)), send(...args)))
      const starts = G.sample(Mesh.sphere(), 5, { seed: 1 })
      const v = G.randomDirections(starts, { seed: 2 })
      const slope = grad((v) => T.sum(G.positions(G.exp(starts, v, { gradient: 'jacobi' }))))
      return { gap: T.toNumber(T.max(T.abs(T.sub(slope(v), slope(T.to(v, await open('webgl2'))))))), units }
    })
    expect(gap).toBeLessThan(1e-4)
    expect(units).toBe(3)
  })

  test('that loses its context during a read says so, and bestDevice then gives a live device', async () => {
    const found = await inPage(async ({ T, wrap, messageOf }) => {
      wrap('getParameter', (gl, [name], ask) => (/SwiftShader/.test(ask(name)) ? 'a real GPU' : ask(name)))
      const first = await T.bestDevice()
      const total = async () => T.toNumber(T.sum(T.to(T.ones([3]), await T.bestDevice())))
      const restore = wrap('readPixels', (gl, args, read) => {
        gl.getExtension('WEBGL_lose_context').loseContext()
        read(...args)
      })
      const message = await messageOf(total)
      restore()
      return [message, first.isOpen(), await total(), (await T.bestDevice()).kind]
    })
    expect(found).toEqual([expect.stringMatching(/context was lost/), false, 3, 'gpu'])
  })

  test('whose compiler takes x != x to be false still finds NaN', async () => {
    const found = await inPage(async ({ T, on, wrap }) => {
      wrap('shaderSource', (_, [shader, text], send) =>
        send(shader, text.replace(/(\w+) ?!= ?\1\b/g, 'false')),
      )
      const x = await on(1, NaN, 3)
      return [T.max(x), T.argmin(x), T.sum(T.maximum(2, x)), T.sum(T.notEqual(x, x))].map(T.toNumber)
    })
    expect(found).toEqual([NaN, 1, NaN, 1])
  })

  test('is given a product of 4096³ in many draws, each sent off at once', async () => {
    const { draws, flushes } = await inPage(async ({ T, open, wrap }) => {
      const [square, counts] = [
        T.to(T.ones([4096, 4096], { dtype: 'f32' }), await open('webgl2')),
        { draws: 0, flushes: 0 },
      ]
      wrap('drawArrays', () => counts.draws++)
      wrap('flush', () => counts.flushes++)
      T.matmul(square, square)
      return counts
    })
    expect(draws).toBeGreaterThan(100)
    expect(flushes).toBeGreaterThanOrEqual(draws - 1)
  })

  test.each([
    ['ends loops early', /LOOP_MAX = \d+|<4096\b/g, (found) => found.replace(/\d+/, '255')],
    ['has few digits', /return found;/g, () => 'return floor(found / 16.0) * 16.0;'],
  ])('that %s is refused when it is opened', async (_, pattern, change) => {
    const message = await inPage(`async ({ open, wrap, messageOf }) => {
      wrap('shaderSource', (_, [shader, text], send) => send(shader, text.replace(${pattern}, ${change})))
      return messageOf(() => open('webgl2'))
    }`)
    expect(message).toMatch(/^openGpu: .*fails a known-answer test/)
  })
})
