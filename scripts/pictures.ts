// Draws the pictures of the demo, the recipes and the examples into docs/pictures. Its arguments choose among them.
import * as Draw from 'geotape/draw'
import { execFileSync } from 'node:child_process'
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'

const [FOLDER, SPOT] = [
  'scripts/recipes.generated',
  resolve(process.env.GEOTAPE_DATA ?? '../shared', 'meshes/paper/spot.obj'),
]
const pathOf = (name: string): string => `docs/pictures/${name}.png`
const beforeAndAfter = (name: string, panels: Draw.Panel[]): void =>
  writeFileSync(
    pathOf(name),
    Draw.panels(panels.map((panel, i) => ({ ...panel, title: ['Before', 'After'][i] }))),
  )

const PICTURES: Record<string, () => unknown> = {
  demo: () => execFileSync(process.execPath, ['dist/cli/main.js', 'demo', '--out', pathOf('demo')]),
  lens: async () => {
    const { first, last, raysOf } = await import('../examples/lens.js')
    const panels = [first, last].map((loads): Draw.Panel => {
      const rays = raysOf(loads, true)
      const { mesh } = rays.end
      const field = mesh.positions.filter((_, at) => at % 3 === 2)
      const at = rays.paths?.filter((_, ray) => ray % 3 === 0) ?? []
      return {
        mesh,
        field,
        colormap: 'heat',
        range: [0, 0.5],
        paths: { at, size: 1 },
        camera: { from: [0, -1, 1.4], up: [0, 0, 1] },
      }
    })
    beforeAndAfter('lens', panels)
  },
  'dress-form': async () => {
    const { form, fitted, tapesOn } = await import('../examples/dress-form.js')
    beforeAndAfter(
      'dress-form',
      [form, fitted].map((mesh) => ({ mesh, paths: tapesOn(mesh, true) })),
    )
  },
  'elastic-net': async () => {
    const { first, last, shapeOf, stringsOn } = await import('../examples/elastic-net.js')
    beforeAndAfter(
      'elastic-net',
      [first, last].map((state) => ({ mesh: shapeOf(state), paths: stringsOn(shapeOf(state), state, true) })),
    )
  },
}

for (const page of ['recipes', 'drawing', 'direction-fields'])
  for (const [, code] of readFileSync(`docs/${page}.md`, 'utf8').matchAll(/```ts\n([^]*?)```/g)) {
    const name = /'([\w-]+)\.png'/.exec(code)?.[1]
    if (!name) continue
    PICTURES[name] = () => {
      mkdirSync(FOLDER, { recursive: true })
      writeFileSync(`${FOLDER}/${name}.ts`, code)
      execFileSync(process.execPath, ['--import', 'tsx', `${name}.ts`, SPOT], {
        cwd: FOLDER,
        stdio: 'inherit',
      })
      copyFileSync(`${FOLDER}/${name}.png`, pathOf(name))
      rmSync(FOLDER, { recursive: true })
    }
  }

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PICTURES)) {
  if (!(name in PICTURES)) throw new Error(`${name} is not one of ${Object.keys(PICTURES).join(', ')}`)
  await PICTURES[name]()
}
