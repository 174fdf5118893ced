// The licence of everything in `dist` that others wrote. The texts come from the installed packages, and so stay current.
// Dependencies are not here, since npm installs each with its own.
import { readFileSync, writeFileSync } from 'node:fs'

interface Notice {
  readonly name: string
  /** Where in `dist` its code is. */
  readonly place: string
  readonly texts: readonly string[]
}

const read = (path: string): string => readFileSync(`node_modules/${path}`, 'utf8').trim()

/** A passage of a file, without the marks of a comment. */
const passage = (path: string, pattern: RegExp): string => {
  const found = pattern.exec(read(path))
  if (!found) throw new Error(`${path} no longer has its licence notice where ${pattern} looks for it`)
  return found[0].replace(/^( \*|\/\/) ?/gm, '')
}

const ofPackage = (name: string, place: string, ...texts: string[]): Notice => ({
  name: `${name} ${JSON.parse(read(`${name}/package.json`)).version}`,
  place,
  texts,
})

const notices = (): Notice[] => {
  // Draco's package names its licence but leaves out the text, and says nothing of what its compilers put in.
  const apache = read('assemblyscript/LICENSE')
  const mit = passage('esbuild/LICENSE.md', /Permission is hereby granted[^]*/)
  const [browserBuild, draco] = ['vendor/gpu.js/dist/gpu-browser.js', 'vendor/draco/decoder.js']
  const ourWasm = 'the WebAssembly in each program.generated.js, in bundled/ and in command/'
  return [
    ofPackage('gpu.js', 'vendor/gpu.js', read('gpu.js/LICENSE')),
    {
      name: 'gl-wiretap',
      place: 'vendor/gpu.js',
      texts: [passage('gpu.js/src/vendor/gl-wiretap.js', /MIT License[^]*?\* SOFTWARE\./)],
    },
    ofPackage('acorn', browserBuild, read('acorn/LICENSE')),
    ofPackage('gpu-mock.js', browserBuild, read('gpu-mock.js/LICENSE')),
    { name: "Rolldown's module helper", place: browserBuild, texts: [read('rolldown/LICENSE')] },
    ofPackage('draco3d', draco, 'Copyright The Draco Authors', apache),
    { name: "Emscripten's runtime", place: draco, texts: ['Copyright (c) Emscripten authors', mit] },
    {
      name: "The Closure Compiler's polyfills",
      place: draco,
      texts: ['Copyright The Closure Compiler Authors, under the Apache License 2.0, given above.'],
    },
    {
      name: "LLVM's libc++ and libc++abi",
      place: draco,
      texts: ['The LLVM Project, under the Apache License 2.0, given above, with LLVM Exceptions.'],
    },
    ofPackage('dejavu-fonts-ttf', 'vendor/font/font.js', read('dejavu-fonts-ttf/LICENSE')),
    ofPackage(
      'assemblyscript',
      ourWasm,
      'Its runtime and standard library are under the Apache License 2.0, given above.',
      read('assemblyscript/NOTICE'),
      passage('assemblyscript/std/assembly/math.ts', /Copyright \(C\) 1993 by Sun[^]*?is preserved\./),
    ),
    {
      name: 'musl',
      place: `${draco}, and ${ourWasm}`,
      texts: [passage('assemblyscript/NOTICE', /Copyright \(c\) Rich Felker.*/), mit],
    },
    ofPackage('esbuild', 'the helpers in bundled/ and in command/', read('esbuild/LICENSE.md')),
  ]
}

const RULE = '='.repeat(80)

export const writeNotices = (): void => {
  const sections = notices().map(({ name, place, texts }) =>
    [`${RULE}\n${name}\nIn: ${place}\n${RULE}`, ...texts].join('\n\n'),
  )
  const opening =
    "This folder holds the following work of others, each under its own licence. The rest is geotape's."
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${[opening, ...sections].join('\n\n')}\n`)
}
