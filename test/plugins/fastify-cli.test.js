import cli from 'fastify-cli/helper.js'
import t from 'tap'
import { call } from '../helpers/server.js'

const args = [
  '--options',
  '--log-level',
  'silent',
  '--port',
  '0',
  '--address',
  '127.0.0.1',
  'test/plugins/fixtures/app.js'
]
const DEBUG = '"debug":{"elapsed":T,"issued_at":T,"resolved_at":T}'

// `fastify start` encapsulates the application, but fastify-cli's test helper does not.
for (const skipOverride of [false, true]) {
  t.test(
    `the plugin works with fastify-cli and autoload (skipOverride: ${skipOverride})`,
    async (t) => {
      const app = await (skipOverride ? cli.build : cli.listen)(args, { skipOverride })
      t.teardown(() => app.close())
      const origin = skipOverride
        ? await app.listen({ port: 0, host: '127.0.0.1' })
        : app.listeningOrigin
      t.equal(
        (await call(origin, '/')).line,
        `200 {"message":null,"request":"get","data":{"root":true},${DEBUG}}`
      )
      t.equal(
        (await call(origin, '/none')).line,
        `404 {"message":"Route GET:/none not found","request":"get","data":null,${DEBUG}}`
      )
    }
  )
}
