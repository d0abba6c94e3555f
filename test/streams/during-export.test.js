// Runs the tests of requests and errors once more, in a process that has an export open. It also has
// a list that no response has claimed, which makes the plugin search every payload.
import { readdirSync } from 'node:fs'
import { PassThrough } from 'node:stream'
import Fastify from 'fastify'
import envelopePlugin, { streamed } from 'fastify-envelope'
import t from 'tap'

const rows = new PassThrough({ objectMode: true })
rows.write(1)
const exporter = Fastify()
await exporter.register(envelopePlugin)
exporter.get('/', async () => streamed(rows))
await exporter.inject({ url: '/', payloadAsStream: true })
const unclaimed = new PassThrough({ objectMode: true })
const unclaimedList = streamed(unclaimed)

// The timing tests in `request` fake the clock, which would disturb the tests after them.
const files = ['response', 'headers', 'thrown', 'request'].flatMap((folder) =>
  readdirSync(`test/${folder}`).map((file) => `../${folder}/${file}`)
)
async function loadInOrder() {
  for (const file of files) await import(file)
}
// The tests wait until every file has loaded, or tap would end after those of the first file.
const loading = loadInOrder()
t.test('the test files load', () => loading)
await loading

t.test('both lists stayed open throughout', async (t) => {
  t.strictSame(
    [rows.destroyed, unclaimed.destroyed, Array.isArray(unclaimedList)],
    [false, false, true]
  )
})
