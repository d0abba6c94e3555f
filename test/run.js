// Runs the test files in parallel, each under plain Node. The tap command adds loaders to every
// process. Only coverage needs those loaders, and they take longer to start than most tests run.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { createInterface } from 'node:readline'
import { PassThrough } from 'node:stream'
import t from 'tap'

const TIMEOUT_SECONDS = 180
// Every core is busy and each file is short, so V8's background optimizing and GC only cost time.
const FLAGS = ['--no-opt', '--single-threaded-gc', '--no-warnings']

const chosenFiles = process.argv.slice(2)
const allFiles = readdirSync('test', { recursive: true })
  .filter((file) => file.endsWith('.test.js'))
  .map((file) => `test/${file}`)

// Hide the output of passing tests, except for one line per file.
const HIDDEN_LINE = /^(?: +(?:ok \d|1\.\.|# \{ total|# time)| *# Subtest| *$)/
createInterface(t.pipe(new PassThrough())).on('line', (line) => {
  if (!HIDDEN_LINE.test(line)) console.log(line)
})

t.register()
t.setTimeout(0)
t.jobs = availableParallelism()
for (const file of chosenFiles.length ? chosenFiles : allFiles) {
  t.test(file, { timeout: 0 }, async (t) => {
    const child = spawn(process.execPath, [...FLAGS, file], {
      stdio: ['ignore', 'pipe', 'inherit'],
      env: { ...process.env, TAP_TIMEOUT: TIMEOUT_SECONDS },
      timeout: TIMEOUT_SECONDS * 1000,
      killSignal: 'SIGKILL'
    })
    const closed = once(child, 'close')
    await t.stdin('the tests in the file', { tapStream: child.stdout, timeout: 0 })
    t.strictSame(await closed, [0, null], 'the process exits with code 0')
  })
}
