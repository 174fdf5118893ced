import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** A file with no test in the chosen set is imported but runs no hooks, so the run removes its scratch folders. */
export default ({ provide }) => {
  const folder = mkdtempSync(join(tmpdir(), 'geotape-'))
  provide('scratch', folder)
  // With this set, Node parses all its certificates as it starts, and the tests start it hundreds of times. Only npm needs them.
  provide('certificates', process.env.NODE_EXTRA_CA_CERTS)
  delete process.env.NODE_EXTRA_CA_CERTS
  return () => rmSync(folder, { recursive: true })
}
