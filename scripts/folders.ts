import { readFileSync } from 'node:fs'

const { exports } = JSON.parse(readFileSync('package.json', 'utf8')) as {
  exports: Record<string, { types?: string }>
}

/** Each subpath of the package, with its folder in src. */
export const subpaths: { name: string; folder: string }[] = Object.entries(exports).flatMap(
  ([path, { types }]) =>
    types
      ? [{ name: path.slice('./'.length), folder: types.slice('./dist/'.length, -'/index.d.ts'.length) }]
      : [],
)
