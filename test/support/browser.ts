import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { json } from 'node:stream/consumers'
import { chromium } from 'playwright-core'
import { preview } from 'vite'
import { afterAll, onTestFinished } from 'vitest'
import { lazy, scratchFolder } from './helpers.js'
import { node, output } from './programs.js'

const onPath = (...names) =>
  process.env.PATH.split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find(existsSync)

const executablePath = process.env.CHROMIUM ?? onPath('chromium', 'chromium-browser', 'google-chrome')
export const hasBrowser = executablePath !== undefined
if (!hasBrowser && process.env.GEOTAPE_REQUIRE_ALL) throw new Error('Chromium is not on the PATH')

/** Without a display, Firefox has no WebGL. */
export const firefox = process.env.DISPLAY && onPath('firefox-esr', 'firefox')

export const ISOLATED = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
}

/** The headers of a page that could have threads, and allows only its own files and what is added here. */
export const withPolicy = (added = '') => ({
  ...ISOLATED,
  'Content-Security-Policy': `default-src 'self'; img-src data:; script-src 'self' ${added}`,
})

const LONGEST_WAIT_MILLISECONDS = 120_000

const build = (root) => {
  const outDir = scratchFolder()
  const env = { ...process.env, NODE_ENV: 'production' }
  const run = () =>
    node(['node_modules/vite/bin/vite.js', 'build', root, '--outDir', outDir, '--emptyOutDir'], { env })
  // Several test files open one folder, and Vite builds a folder for one process at a time, so the later ones wait their turn.
  const deadline = Date.now() + LONGEST_WAIT_MILLISECONDS
  let built = run()
  while (built.stderr.includes('another Vite build process') && Date.now() < deadline) built = run()
  output(built)
  return { outDir, warnings: built.stderr }
}

const FIREFOX_SETTINGS = {
  'webgl.force-enabled': true,
  'dom.max_script_run_time': 0,
  // It has no business with any host but this one, which is named by its number.
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
}

/** Gives a function that builds the folder, opens it in Firefox with a call in the address, and waits for the page's post. */
export const firefoxSiteOf = (root) => {
  const built = lazy(() => build(root))
  return async (call, headers = {}) => {
    const { outDir } = built()
    const profile = join(outDir, `profile-${randomUUID()}`)
    const settings = Object.entries(FIREFOX_SETTINGS).map(
      ([name, value]) => `user_pref("${name}", ${value});`,
    )
    mkdirSync(profile)
    writeFileSync(join(profile, 'user.js'), settings.join('\n'))
    const posts = new EventEmitter()
    const configurePreviewServer = ({ middlewares }) =>
      void middlewares.use('/answer', async (request, response) => {
        const answer = await json(request)
        response.end()
        posts.emit('answer', answer)
      })
    const server = await preview({
      ...{ root, build: { outDir }, logLevel: 'silent', preview: { host: '127.0.0.1', port: 0, headers } },
      plugins: [{ name: 'answers', configurePreviewServer }],
    })
    const address = `${server.resolvedUrls.local[0]}?call=${encodeURIComponent(JSON.stringify(call))}`
    const child = spawn(firefox, ['--no-remote', '--profile', profile, address], { stdio: 'ignore' })
    const ended = once(child, 'exit')
    onTestFinished(() => Promise.all([child.kill(), ended, server.close()]))
    ended.then(([code]) => posts.emit('answer', { error: `Firefox ended with code ${code}` }))
    return (await once(posts, 'answer'))[0]
  }
}

/** Gives a function that builds the folder for production, serves it and opens it, and keeps the page's errors and requests. */
export const siteOf = (root, builtFrom = build) => {
  const opened = []
  afterAll(() => Promise.all(opened.map((own) => own.close())))
  const started = lazy(async () => {
    const built = builtFrom(root)
    const browser = await chromium.launch({
      executablePath,
      args: ['--use-angle=swiftshader', '--enable-unsafe-swiftshader'],
    })
    opened.push(browser)
    return { ...built, browser }
  })
  return async (headers = {}, path = '') => {
    const { outDir, warnings, browser } = await started()
    const server = await preview({
      root,
      build: { outDir },
      preview: { host: '127.0.0.1', port: 0, headers },
      logLevel: 'silent',
    })
    opened.push(server)
    const page = await browser.newPage({ viewport: { width: 1200, height: 750 } })
    page.setDefaultTimeout(120_000)
    const [errors, requests] = [[], []]
    page
      .on('pageerror', (error) => errors.push(error.message))
      .on('request', (request) => requests.push(request.url()))
    await page.goto(server.resolvedUrls.local[0] + path)
    return { page, errors, requests, warnings }
  }
}
