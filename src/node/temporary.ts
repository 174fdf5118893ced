// A temporary file's name says which process writes it, so that a later writer can tell whether it was left by one that was killed.
import { createHash, randomUUID } from 'node:crypto'
import { lstat, readdir, readFile, readlink, unlink } from 'node:fs/promises'
import { hostname } from 'node:os'
import { join } from 'node:path'

const NAME = /^geotape-([\da-f]{8})-(\d+)-(\d+)-[\da-f]{8}\.tmp$/
/** Earlier releases did not put the writer in the name. Only in the cache can their temporary files be told from a user's files. */
const UNSIGNED = /\.prepared\.[\da-f]{8}\.tmp$/
/** A writer that cannot be asked about counts as dead once its file has not changed for so many milliseconds. */
const DAY = 86_400_000
/** A large folder is listed less often, so that a write costs about this many names. */
const NAMES_PER_WRITE = 500

const orEmpty = (text: Promise<string>): Promise<string> => text.catch(() => '')

/** Process numbers mean something only within one machine, one boot and one container. */
const findScope = async (): Promise<string> => {
  const boot = await orEmpty(readFile('/proc/sys/kernel/random/boot_id', 'utf8'))
  const container = await orEmpty(readlink('/proc/self/ns/pid'))
  return createHash('sha256').update(`${hostname()} ${boot} ${container}`).digest('hex').slice(0, 8)
}

/** What Linux says of a process. Its start tells it from an earlier one of the same number, and is 0 where it is not known. */
const statusOf = async (pid: number): Promise<{ start: number; isZombie: boolean }> => {
  const line = await orEmpty(readFile(`/proc/${pid}/stat`, 'utf8'))
  const fields = line.slice(line.lastIndexOf(')') + 2).split(' ')
  return { start: Number(fields[19]) || 0, isZombie: fields[0] === 'Z' }
}

const hasEnded = async (pid: number, start: number): Promise<boolean> => {
  try {
    // Signal 0 only asks whether the process is there.
    process.kill(pid, 0)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') return true
  }
  const now = await statusOf(pid)
  return now.isZombie || (start > 0 && now.start > 0 && now.start !== start)
}

const clearIfAbandoned = async (folder: string, name: string, ownScope: string): Promise<void> => {
  const [path, [, scope, pid, start] = []] = [join(folder, name), NAME.exec(name) ?? undefined]
  const isAbandoned =
    scope === ownScope
      ? await hasEnded(Number(pid), Number(start))
      : (await lstat(path)).mtimeMs < Date.now() - DAY
  if (isAbandoned) await unlink(path)
}

/** For each large folder, the writes that are left until it is listed again. */
const waits = new Map<string, number>()

/** It never fails, because what cannot be cleared does not stand in the way of a write. */
const clearAbandoned = async (folder: string, scope: string): Promise<void> => {
  const wait = waits.get(folder)
  if (wait) return void waits.set(folder, wait - 1)
  const names = await readdir(folder).catch(() => [])
  if (names.length < NAMES_PER_WRITE) waits.delete(folder)
  else waits.set(folder, Math.floor(names.length / NAMES_PER_WRITE))
  const temporaries = names.filter((name) => NAME.test(name) || UNSIGNED.test(name))
  await Promise.allSettled(temporaries.map((name) => clearIfAbandoned(folder, name, scope)))
}

let writer: Promise<[scope: string, status: { start: number }]> | undefined

/** The path for a new temporary file in a folder. Those that dead writers have left there are cleared first. */
export const temporaryIn = async (folder: string): Promise<string> => {
  const [scope, { start }] = await (writer ??= Promise.all([findScope(), statusOf(process.pid)]))
  await clearAbandoned(folder, scope)
  return join(folder, `geotape-${scope}-${process.pid}-${start}-${randomUUID().slice(0, 8)}.tmp`)
}
