import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** A file with no test in the chosen set is imported but runs no hooks, so the run removes its scratch folders. */
export default ({ provide }) => {
  const folder = mkdtempSync(join(tmpdir(), 'geotape-'))
  provide('scratch', folder)
  return () => rmSync(folder, { recursive: true })
}
