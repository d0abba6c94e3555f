// Runs the test files side by side, each under plain Node. tap's command adds loaders to every
// process, which only the coverage needs, and which take longer than most files' tests.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { createInterface } from 'node:readline'
import { PassThrough } from 'node:stream'
import t from 'tap'

const TIMEOUT_SECONDS = 180
// Every core is busy, and no file runs long enough to repay V8's work in the background.
const FLAGS = ['--no-opt', '--single-threaded-gc', '--no-warnings']

const chosen = process.argv.slice(2)
const all = readdirSync('test', { recursive: true })
  .filter((file) => file.endsWith('.test.js'))
  .map((file) => `test/${file}`)

// Of what passes, only each file's own line is shown.
const UNEVENTFUL = /^(?: +(?:ok \d|1\.\.|# \{ total|# time)| *# Subtest| *$)/
createInterface(t.pipe(new PassThrough())).on('line', (line) => {
  if (!UNEVENTFUL.test(line)) console.log(line)
})

t.register()
t.setTimeout(0)
t.jobs = availableParallelism()
for (const file of chosen.length ? chosen : all) {
  t.test(file, { timeout: 0 }, async (t) => {
    const child = spawn(process.execPath, [...FLAGS, file], {
      stdio: ['ignore', 'pipe', 'inherit'],
      env: { ...process.env, TAP_TIMEOUT: TIMEOUT_SECONDS },
      timeout: TIMEOUT_SECONDS * 1000,
      killSignal: 'SIGKILL'
    })
    const closed = once(child, 'close')
    await t.stdin('its tests', { tapStream: child.stdout, timeout: 0 })
    t.strictSame(await closed, [0, null], 'it exits well')
  })
}
