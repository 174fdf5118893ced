// Runs another tracer on the same inputs. docs/performance.md describes the two files.
import * as T from 'geotape/tensor'
import { execSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inScratchFolder, median } from './measure.js'
import type { Workload } from './workload.js'

const VERSION = 1
const ANSWER_HEADER_BYTES = 24

export interface PeerResult {
  readonly prepareSeconds: number
  readonly traceSeconds: number
  readonly ends: T.Tensor
}

export enum Task {
  Trace,
  LogMaps,
  ExactPaths,
  LocalPaths,
  FastMarching,
  Heat,
  Isolines,
  Tighten,
  PoissonDisk,
  Flatten,
  Directions,
  DirectionsByCholesky,
}

interface Request extends Workload {
  /** What a task needs beside the mesh and the rays. */
  readonly numbers?: ArrayLike<number>
}

const encodeRequest = ({ points, v, numbers = [] }: Request, task: Task): Buffer => {
  const { mesh, faces, barycentric, count } = points
  const header = Uint32Array.of(VERSION, mesh.vertexCount, mesh.faceCount, count, task)
  const arrays = [
    header,
    mesh.positions,
    T.toArray(barycentric),
    T.toArray(v),
    mesh.faces,
    faces,
    Float64Array.from(numbers),
  ]
  return Buffer.concat([
    Buffer.from('GRAY'),
    ...arrays.map((array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength)),
  ])
}

const decodeAnswer = (bytes: Buffer, count: number): PeerResult => {
  if (
    bytes.length !== ANSWER_HEADER_BYTES + 24 * count ||
    bytes.toString('latin1', 0, 4) !== 'GEND' ||
    bytes.readUInt32LE(4) !== VERSION
  ) {
    throw new Error(
      `the peer's answer should start with GEND and version ${VERSION}, and hold ${count} end points`,
    )
  }
  const numbers = new Float64Array(Uint8Array.from(bytes).buffer, 8)
  return {
    prepareSeconds: numbers[0],
    traceSeconds: numbers[1],
    ends: T.tensor(numbers.subarray(2), [count, 3]),
  }
}

/** The peer times itself, so that starting it and reading the files do not count. The times are medians. */
export const runPeer = (command: string, workload: Request, task = Task.Trace, rounds = 3): PeerResult =>
  inScratchFolder((folder) => {
    const [request, answer] = ['request.bin', 'answer.bin'].map((name) => join(folder, name))
    writeFileSync(request, encodeRequest(workload, task))
    const runs = Array.from({ length: rounds }, () => {
      execSync(`${command} "${request}" "${answer}"`, { stdio: ['ignore', 'ignore', 'inherit'] })
      return decodeAnswer(readFileSync(answer), workload.points.count)
    })
    const middle = (key: 'prepareSeconds' | 'traceSeconds'): number => median(runs.map((run) => run[key]))
    return {
      prepareSeconds: middle('prepareSeconds'),
      traceSeconds: middle('traceSeconds'),
      ends: runs[0].ends,
    }
  })
