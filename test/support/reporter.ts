import type { RunnerTask, RunnerTestFile } from 'vitest'
import { DefaultReporter, type TestModule } from 'vitest/node'

const hasFailed = (task: RunnerTask): boolean => task.result?.state === 'fail'

/** Vitest counts the other set's tests as skipped, which would hide those that lack GL, a browser or data. */
export class OneSetReporter extends DefaultReporter {
  /** Drops the other set's tests from the task, and says whether anything is left to report. */
  private prune(task: RunnerTask): boolean {
    const otherSet = task.tags?.includes('slow') ? '!slow' : 'slow'
    if (task.type === 'test') return !this.ctx.config.tagsFilter?.includes(otherSet)
    task.tasks = task.tasks.filter((own) => this.prune(own))
    return task.tasks.length > 0 || hasFailed(task)
  }

  protected override printTestModule(module: TestModule & { task: RunnerTestFile }): void {
    if (this.prune(module.task)) super.printTestModule(module)
  }

  override reportTestSummary(files: RunnerTestFile[], errors: unknown[], leakCount: number): void {
    super.reportTestSummary(
      files.filter((file) => this.prune(file)),
      errors,
      leakCount,
    )
  }
}
