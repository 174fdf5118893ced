// Installing from a git URL builds the package anew, which takes minutes, so it runs only where all tests are required.
// @module-tag slow
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../support/helpers.js'
import { output, shell } from '../support/programs.js'

const scratch = scratchFolder()
const [repository, user, make, log] = ['repository', 'user', 'make', 'log'].map((name) => join(scratch, name))

test.skipIf(!process.env.GEOTAPE_REQUIRE_ALL)(
  "a plain install from a git URL works, and starts to build gl once, in the user's project",
  { timeout: 600_000 },
  () => {
    const names = output(shell('git ls-files -z --cached --others --exclude-standard')).split('\0')
    for (const name of names.filter(existsSync)) cpSync(name, join(repository, name))
    output(
      shell(
        'git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm all',
        repository,
      ),
    )
    mkdirSync(user)
    writeFileSync(join(user, 'package.json'), '{}')
    // In the place of make, this notes where gl is being built, and saves the minutes that that would take.
    writeFileSync(make, `#!/bin/sh\npwd >> "${log}"\nexit 1\n`, { mode: 0o755 })
    output(shell(`npm install --prefer-offline --no-audit "git+file://${repository}"`, user, { MAKE: make }))
    expect(readFileSync(log, 'utf8')).toMatch(/^[^\n]*user.node_modules.gl\n$/)
    const { initialLoss, finalLoss } = JSON.parse(output(shell('npx --no geotape demo --json', user)))
    expect(finalLoss).toBeLessThan(initialLoss / 20)
    expect(output(shell('node node_modules/geotape/examples/tape-measure.js', user))).toMatch(/shrank/)
  },
)
